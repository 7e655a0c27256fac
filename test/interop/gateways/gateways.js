import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { launch, root } from '../../support/cli.js'
import { eventually, freePort, send } from '../../support/http.js'
import { createProject } from '../../support/project.js'

/** A shipped template, unchanged but for its ports. */
function template(name, ports) {
  const text = readFileSync(join(root, 'templates/deploy', name), 'utf8')
  return text.replace(/(?<=127\.0\.0\.1:)\d+/g, (port) => ports[port])
}

async function run(command, args, port, options) {
  const gateway = launch(command, args, options)
  const url = `http://127.0.0.1:${port}`
  await eventually(() => send(url)).catch(() => Promise.reject(new Error(gateway.output())))
  return { ...gateway, url }
}

export async function startNginx(mode, ports) {
  const port = await freePort()
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`)
  const site = template(`nginx-${mode}.conf`, ports).replace('listen 8000', `listen 127.0.0.1:${port}`)
  const conf = `daemon off; master_process off; pid pid; events {} http { access_log off; ${paths.join(' ')}\n${site} }`
  const cwd = createProject({ 'nginx.conf': conf })
  return run('nginx', ['-p', cwd, '-c', 'nginx.conf', '-e', 'stderr'], port, {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  })
}

export async function startCaddy(mode, ports) {
  const port = await freePort()
  const site = template(`Caddyfile.${mode}`, ports).replace(':8000 {', `:${port} {\n\tbind 127.0.0.1`)
  const cwd = createProject({ Caddyfile: `{\n\tadmin off\n\tauto_https off\n}\n${site}` })
  return run('caddy', ['run'], port, { cwd, env: { HOME: cwd } })
}
