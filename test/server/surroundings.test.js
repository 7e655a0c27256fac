import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'chai'
import { bin, launch, NODE_FLAGS, root } from '../support/cli.js'
import { daemonProject, sample, token } from '../support/daemon.js'
import { eventually, freePort, send } from '../support/http.js'
import { createProject } from '../support/project.js'
import { closing } from '../support/server.js'

const statusesOf = (answers) => [...new Set(answers.map(({ status }) => status))]

describe('output that cannot be written', () => {
  const keep = closing()
  before(function () {
    if (!existsSync('/dev/full')) this.skip()
  })

  /** Runs Node from a line of shell, in which `"$@"` stands for it. */
  const inShell = (line, args, cwd) =>
    launch('sh', ['-c', line, 'sh', process.execPath, ...NODE_FLAGS, ...args], { cwd })

  async function start(line, cwd, flags = []) {
    const port = await freePort()
    const args = [bin, 'start', `--server.port=${port}`, '--server.address=127.0.0.1', ...flags]
    const server = await keep(inShell(line, args, cwd))
    const url = `http://127.0.0.1:${port}/pid`
    await eventually(() => send(url))
    return { ...server, url }
  }

  for (const [redirection, ...flags] of [
    ['>/dev/full 2>&1', '--json'],
    ['>/dev/full', '--rs-server.workers=2'],
  ]) {
    it(`does not end the daemon: ${flags} ${redirection}`, async () => {
      const server = await start(`exec "$@" ${redirection}`, daemonProject(), flags)
      expect(statusesOf(await sample(server.url, {}))).to.deep.equal([401])
      expect(statusesOf(await sample(server.url))).to.deep.equal([200])
      expect(await server.stop()).to.equal(0)
    })
  }

  it('is reported once, and the log goes on when there is room again', async () => {
    const cwd = daemonProject()
    const log = join(cwd, 'log')
    writeFileSync(log, Buffer.alloc(64 * 1024))
    const server = await start('ulimit -f 64; exec "$@" >>log', cwd)
    await sample(server.url, {})
    truncateSync(log)
    await send(server.url)
    expect(await server.stop()).to.equal(0)
    expect(readFileSync(log, 'utf8')).to.include('Request refused')
    expect(server.printed.stderr).to.match(/^warning: The log of rs-server cannot be written \(EFBIG\).*\n$/)
  })

  it('does not end a host app, whose own writes still fail aloud', async () => {
    const app = `import Koa from '${import.meta.resolve('koa')}'
      import { resourceServer } from '${pathToFileURL(join(root, 'dist/index.js'))}'
      const server = new Koa().use(await resourceServer()).listen(0, '127.0.0.1', () => {
        console.error('port ' + server.address().port + '.')
      })
      process.on('SIGTERM', () => process.stdout.write('mine', () => setImmediate(process.exit, 0)))`
    const host = await keep(inShell('exec "$@" >/dev/full', ['app.mjs'], daemonProject({ files: { 'app.mjs': app } })))
    const [, port] = await host.waitFor(/port (\d+)\./)
    expect(statusesOf(await sample(`http://127.0.0.1:${port}`, {}))).to.deep.equal([401])
    expect((await send(`http://127.0.0.1:${port}`, { token })).status).to.equal(404)
    expect(await host.stop()).to.equal(1)
  })

  it('fails a command whose result it is, with the cause', async () => {
    const command = inShell('exec "$@" >/dev/full', [bin, 'validate-config', '--json'], daemonProject())
    expect(await command.exited).to.equal(1)
    expect(command.printed.stderr).to.match(/^error: Standard output cannot be written \(ENOSPC\).*\n$/)
  })
})

describe('a user id with no name', () => {
  const NAMELESS = { uid: 10001, gid: 10001, cwd: '/' }
  const NO_ENTRY = `const os = require('node:os')
    os.userInfo = () => { throw new Error('uv_os_get_passwd returned ENOENT') }
    os.homedir = () => process.env.HOME ?? os.userInfo().homedir
    require('node:module').syncBuiltinESMExports()`

  for (const env of [{}, { HOME: '/' }, { SHELL: '/bin/sh' }]) {
    it(`runs a command with the environment ${JSON.stringify(env)}`, () => {
      // Only root can become that user, who must also be able to read the checkout. Elsewhere, the lookups are made to fail.
      const isPossible = spawnSync('test', ['-r', bin, '-a', '-x', process.execPath], NAMELESS).status === 0
      const preload = isPossible ? [] : ['--require', join(createProject({ 'user.cjs': NO_ENTRY }), 'user.cjs')]
      const options = { ...(isPossible && NAMELESS), env, encoding: 'utf8' }
      const { status, stdout, stderr } = spawnSync(process.execPath, [...preload, bin, '--version'], options)
      expect({ status, stderr }).to.deep.equal({ status: 0, stderr: '' })
      expect(stdout).to.match(/^rs-server\/\d/)
    })
  }
})
