import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'chai'
import { launch, root } from '../../support/cli.js'
import { send } from '../../support/http.js'
import { createProject } from '../../support/project.js'

const run = (command, args, cwd) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' })

/** A repository of the files that git tracks here, as they stand. */
function freshClone() {
  const folder = createProject()
  const files = run('git', ['ls-files', '-z'], root).split('\0')
  for (const file of files.filter((name) => name && existsSync(join(root, name))))
    cpSync(join(root, file), join(folder, file))
  run('git', ['init', '--quiet'], folder)
  run('git', ['add', '.'], folder)
  run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--quiet', '-m', 'Copy'], folder)
  return folder
}

async function expectWorkingCurlLine(command, args, cwd) {
  const server = launch(command, args, { cwd, env: { ...process.env, SERVER_PORT: '0' } })
  const [line, url] = await server.waitFor(/curl .* (\S+)\n/, { timeout: 400_000 })
  try {
    expect(run('sh', ['-c', `${line.trim()} --silent --noproxy '*' --write-out ' %{http_code}'`])).to.match(
      /"developer".* 200$/,
    )
    expect((await send(url)).status).to.equal(401)
  } finally {
    // npm does not pass a signal on through its shell.
    process.kill(Number((await server.waitFor(/"pid":(\d+)/))[1]))
  }
  expect(await server.exited).to.equal(0)
}

describe('getting rs-server', () => {
  async function expectWorkingInstall(source) {
    const cwd = createProject({ 'package.json': '{}' })
    run('npm', ['install', source], cwd)
    expect(readdirSync(join(cwd, 'node_modules/rs-server'))).to.have.members([
      'README.md',
      'bin',
      'dist',
      'docs',
      'package.json',
      'templates',
    ])
    expect(readdirSync(join(cwd, 'node_modules/rs-server/dist'))).not.to.include('compiled')
    const bin = join(cwd, 'node_modules/.bin/rs-server')
    await expectWorkingCurlLine(bin, ['start', '--dev'], cwd)
    run(bin, ['init'], cwd)
    expect(run(bin, ['validate-config'], cwd)).to.include('beans/routes.ts')
  }

  it('works by npm start in a fresh clone, and from the tarball of npm pack', async () => {
    const clone = freshClone()
    await expectWorkingCurlLine('npm', ['start'], clone)
    expect(run('git', ['status', '--porcelain'], clone)).to.equal('')
    run('npm', ['pack'], clone)
    await expectWorkingInstall(
      join(
        clone,
        readdirSync(clone).find((name) => name.endsWith('.tgz')),
      ),
    )
  })

  it('works from a git URL', () => expectWorkingInstall(`git+${pathToFileURL(freshClone())}`))
})
