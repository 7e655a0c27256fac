import { spawnSync } from 'node:child_process'
import { chmodSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect } from 'chai'
import { bin, launch, NODE_FLAGS } from '../support/cli.js'
import { readDoc } from '../support/docs.js'
import { freePort } from '../support/http.js'
import { startIssuer } from '../support/issuer.js'
import { createProject } from '../support/project.js'
import { closing } from '../support/server.js'
import { expectShown } from './output.js'

const hasCurl = spawnSync('sh', ['-c', 'command -v curl']).status === 0

/** A folder with the command `rs-server`, as an install would give it. */
function installCommand() {
  const folder = createProject({
    'rs-server': `#!/bin/sh\nexec "${process.execPath}" ${NODE_FLAGS.join(' ')} "${bin}" "$@"\n`,
  })
  chmodSync(join(folder, 'rs-server'), 0o755)
  return folder
}

/** A terminal keeps its folder and its variables from one block of commands to the next. */
function openTerminal(env) {
  const state = join(createProject({ state: '' }), 'state')
  const home = createProject()
  const start = (commands) => launch('sh', ['-eac', `. "${state}"\n${commands}`], { cwd: home, env })
  async function run(commands) {
    const shell = start(`trap 'export -p > "${state}"; echo "cd \\"$PWD\\"" >> "${state}"' EXIT\n${commands}`)
    return { status: await shell.exited, output: shell.output() }
  }
  return { start, run, folder: async () => (await run('pwd')).output.trim() }
}

describe('the walk-through', () => {
  const keep = closing()

  // Only the port and the issuer's address are replaced, so that nothing leaves this machine.
  it('works as it is written', async function () {
    if (!hasCurl) this.skip()
    const [issuer, port] = [await keep(startIssuer()), await freePort()]
    const page = readDoc('docs/walk-through.md')
      .replaceAll('https://idp.example.com/issuer', issuer.url)
      .replaceAll(':8080', `:${port}`)
    const terminal = openTerminal({
      PATH: installCommand() + delimiter + process.env.PATH,
      HOME: createProject(),
      SERVER_PORT: port,
      SERVER_ADDRESS: '127.0.0.1',
      TOKEN: issuer.token({ aud: 'notes', scope: 'read' }),
    })

    let server, lastOutput
    const done = []
    for (const [, language, text] of page.matchAll(/^```(\w+)\n(.*?)^```$/gms)) {
      if (language === 'text') expectShown(lastOutput, text)
      else if (language !== 'sh') await save(text)
      else if (text.startsWith('rs-server start')) await restart(text)
      else await run(text)
    }
    expect(done).to.include.members(['rs-server start --dev', 'rs-server test-rules', 'rs-server start'])
    expect(await server.stop('SIGINT')).to.equal(0)

    async function save(text) {
      const [, name] = /^(?:#|\/\/) (\S+)/.exec(text)
      writeFileSync(join(await terminal.folder(), name), text)
      if (server && name === 'application.yml') await server.waitFor(/Reloaded/)
    }

    async function restart(command) {
      if (server) expect(await server.stop('SIGINT')).to.equal(0)
      server = await keep(terminal.start(`exec ${command}`))
      await server.waitFor(/Listening on/)
      done.push(command.trim())
    }

    async function run(commands) {
      const { status, output } = await terminal.run(commands)
      expect(status, commands + output).to.equal(commands.includes('# exits with 1') ? 1 : 0)
      lastOutput = output
      done.push(commands.trim())
    }
  }).timeout(120_000)
})
