import { once } from 'node:events'
import { get } from 'node:http'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import tlsModule from 'node:tls'
import { syncBuiltinESMExports } from 'node:module'
import { expect } from 'chai'
import WebSocket, { WebSocketServer } from 'ws'
import { bodyOf } from '../interop/proxy/wire.js'
import { createCertificates } from '../support/certificates.js'
import { bytesOf, eventually, send, sendRaw, serve } from '../support/http.js'
import { answerJson, signToken } from '../support/issuer.js'
import { openProxy, proxyKey } from '../support/proxy.js'
import { closing, rejectionOf, runServer } from '../support/server.js'

const SHORT = { 'rs-server.proxy.response-timeout': '300ms' }
const onLinux = process.platform === 'linux' ? it : it.skip
const answerTo = async (url) => (await once(get(url, { agent: false }), 'response'))[0]

describe("the proxy and its upstream's answers", () => {
  const keep = closing()
  let certificates
  before(() => (certificates = createCertificates()))

  async function start(handler, config, { secure = false, files } = {}) {
    const upstream = await keep(serve(handler, { tls: secure ? certificates.tls : undefined }))
    const trust = secure && { 'rs-server.http-client.ca-location': 'ca' }
    const description = openProxy(upstream.url, { ...trust, ...config }, { ca: certificates.ca, ...files })
    return { ...(await keep(runServer(description))), upstream }
  }
  const failures = (logs) => logs.filter(({ msg }) => msg === 'The upstream failed').map(({ reason }) => reason)

  it('loses no last chunk when the upstream closes while its client is not reading', async () => {
    const answer = Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\nContent-Length: 60000\r\n\r\n'), bodyOf(60_000)])
    let answered = 0
    const { url } = await start(({ socket }) => socket.end(answer, () => answered++))
    // Each answer is one chunk, so whichever of them finds the system's buffers full is held up at its last.
    const client = connect(new URL(url).port, '127.0.0.1')
    const asking = 'GET / HTTP/1.1\r\nHost: h\r\n'
    client.write(`${asking}\r\n`.repeat(119) + `${asking}Connection: close\r\n\r\n`)
    for (let seen = -1; seen < answered; await sleep(200)) seen = answered
    const bodies = (await bytesOf(client)).toString('latin1').split(bodyOf(60_000).toString('latin1'))
    expect(bodies.length - 1).to.equal(120)
  })

  for (const secure of [false, true]) {
    describe(secure ? 'over https' : 'over http', () => {
      it('tells a reset from a close at the end of an answer with no length', async () => {
        const connections = new Map()
        const { ask, upstream, logs } = await start(
          ({ url, socket }) =>
            socket.write('HTTP/1.0 200 OK\r\n\r\nhalf', () =>
              url === '/reset' ? connections.get(socket.remotePort).resetAndDestroy() : socket.end(),
            ),
          {},
          { secure },
        )
        upstream.server.on('connection', (socket) => connections.set(socket.remotePort, socket))
        expect((await ask('/close')).body).to.equal('half')
        expect((await rejectionOf(ask('/reset'))).code).to.equal('ECONNRESET')
        expect(failures(logs)).to.have.lengthOf(1)
      })

      it('passes on a 413 that comes before the upload is over', async () => {
        const refuse = (_, response) => response.writeHead(413, { connection: 'close' }).end('too large')
        const { ask } = await start(refuse, {}, { secure })
        for (let i = 0; i < 5; i++)
          expect(await ask('/', { method: 'POST', body: bodyOf(8e6) })).to.include({ status: 413, body: 'too large' })
      })

      it('carries a large WebSocket message both ways, and the close after it', async () => {
        const { url, upstream } = await start(() => {}, {}, { secure })
        new WebSocketServer({ server: upstream.server }).on('connection', (peer) =>
          peer.on('message', (message) => peer.send(message, () => peer.close(4000))),
        )
        const client = new WebSocket(url)
        await once(client, 'open')
        client.send(bodyOf(8e6))
        client.pause()
        await sleep(200)
        client.resume()
        const [[echoed], [code]] = await Promise.all([once(client, 'message'), once(client, 'close')])
        expect([echoed.equals(bodyOf(8e6)), code]).to.deep.equal([true, 4000])
      })

      it('carries a large answer to a reader that holds back', async () => {
        const { url } = await start((_, response) => response.end(bodyOf(8e6)), {}, { secure })
        const answer = await answerTo(url)
        await sleep(100)
        expect((await bytesOf(answer)).equals(bodyOf(8e6))).to.equal(true)
      })
    })
  }

  it('skips a 100 that nobody asked for', async () => {
    const { ask } = await start(async (request, response) => {
      response.writeContinue()
      response.end(await text(request))
    })
    expect(await ask('/', { method: 'POST', body: 'ran' })).to.include({ status: 200, body: 'ran' })
  })

  it('reads the certificate authorities once, not for each connection', async () => {
    const { statusOf } = await start(
      (_, response) => response.setHeader('connection', 'close').end(),
      {},
      { secure: true },
    )
    const original = tlsModule.createSecureContext
    let contexts = 0
    tlsModule.createSecureContext = (options) => ++contexts && original(options)
    syncBuiltinESMExports()
    try {
      for (let i = 0; i < 4; i++) expect(await statusOf(undefined, '/')).to.equal(200)
    } finally {
      tlsModule.createSecureContext = original
      syncBuiltinESMExports()
    }
    expect(contexts).to.equal(1)
  })

  describe('when the body stalls', () => {
    it('breaks the answer off, and logs why', async () => {
      const { ask, logs } = await start(
        ({ url }, response) => response.writeHead(200, url === '/sized' ? { 'content-length': 5 } : {}).flushHeaders(),
        SHORT,
      )
      for (const path of ['/sized', '/chunked']) expect((await rejectionOf(ask(path))).code).to.equal('ECONNRESET')
      expect(failures(logs)[0]).to.include('silent for 300 ms (rs-server.proxy.response-timeout)')
      expect(failures(logs)[1]).to.include('X-Accel-Buffering: no')
    }).timeout(10_000)

    it('lets streams of events and WebSockets idle', async () => {
      const streams = [
        { 'content-type': 'text/event-stream; charset=utf-8' },
        { 'content-type': 'application/x-ndjson' },
        { 'content-type': 'application/stream+json' },
        { 'content-type': 'application/grpc-web+proto' },
        { 'content-type': 'multipart/x-mixed-replace; boundary=frame' },
        { 'content-type': 'text/plain', 'X-Accel-Buffering': 'no' },
      ]
      const { url, ask, upstream } = await start(({ url: path }, response) => {
        response.writeHead(200, streams[path.slice(1)]).write('a')
        setTimeout(() => response.end('b'), 800)
      }, SHORT)
      new WebSocketServer({ server: upstream.server }).on('connection', (peer) =>
        setTimeout(() => peer.send('ab'), 800),
      )
      const message = once(new WebSocket(url), 'message').then(([data]) => String(data))
      const bodies = streams.map(async (_, index) => (await ask(`/${index}`)).body)
      for (const body of await Promise.all([message, ...bodies])) expect(body).to.equal('ab')
    })

    it("does not hold a slow client against the upstream, nor a steady answer's whole time", async () => {
      const { url, ask } = await start(async (request, response) => {
        if (request.url === '/large') return response.end(Buffer.alloc(3e7))
        if (request.url === '/upload') return response.end(await text(request))
        for (let i = 0; i < 16; i++) await sleep(50, response.write('x'))
        response.end()
      }, SHORT)
      const uploader = connect(new URL(url).port, '127.0.0.1')
      uploader.write('PUT /upload HTTP/1.1\r\nHost: h\r\nConnection: close\r\nContent-Length: 2\r\n\r\na')
      const large = await answerTo(`${url}/large`)
      expect((await ask('/steady')).body).to.have.lengthOf(16)
      uploader.write('b')
      expect(await text(uploader)).to.match(/^HTTP\/1.1 200.*ab$/s)
      expect(await bytesOf(large)).to.have.lengthOf(3e7)
    })

    onLinux('waits for an upstream that reads an upload slowly, but not for one that reads none', async () => {
      const { ask } = await start(
        async (request, response) => {
          if (request.url === '/deaf') return
          let size = 0
          for await (const chunk of request) await sleep(chunk.length / 2000, (size += chunk.length))
          response.end(String(size))
        },
        { 'rs-server.proxy.response-timeout': '500ms' },
      )
      const [slow, deaf] = await Promise.all(
        ['/slow', '/deaf'].map((path) => ask(path, { method: 'PUT', body: bodyOf(3e6) })),
      )
      expect([slow.body, deaf.status]).to.deep.equal(['3000000', 504])
    })
  })

  describe('when the answer is not plain HTTP', () => {
    const ok = 'HTTP/1.1 200 OK\r\n'
    const chunked = `${ok}Transfer-Encoding: chunked\r\n\r\n`
    const replay = (answers) => start(({ url, socket }) => socket.write(answers[url.slice(1)], 'latin1'))

    it('gives 502 for whatever leaves its end in doubt', async () => {
      const answers = [
        'SSH-2.0-OpenSSH\r\n',
        'HTTP/1.1 20 OK\r\n\r\n',
        'HTTP/1.1 200 OK\n\n',
        'HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n',
        ...['-1', '+1', '0x1', '1, 1', '', '1'.repeat(20)].map((length) => `${ok}Content-Length: ${length}\r\n\r\nx`),
        `${ok}Content-Length: 1\r\nContent-Length: 2\r\n\r\nxy`,
        `${ok}Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n`,
        `${ok}Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n`,
        ...['A : b', 'A: b\r\n c', 'A: b\rC: d', 'A: \0', 'A', ': b'].map((line) => `${ok}${line}\r\n\r\n`),
        `${ok}A: ${'b'.repeat(66_000)}\r\n\r\n`,
        ...['x\r\n', '-1\r\n', '\r\n', '1\r\nab\r\n', `${'f'.repeat(16)}\r\n`, '0\r\nA\r\n'].map(
          (rest) => chunked + rest,
        ),
      ]
      const { ask, logs } = await replay(answers)
      for (const index of answers.keys()) expect((await ask(`/${index}`)).status, answers[index]).to.equal(502)
      expect(failures(logs)).to.have.lengthOf(answers.length)
    })

    it('reads every lawful spelling, a byte at a time too', async () => {
      const name = Buffer.from('voilà').toString('latin1')
      const answers = [
        `HTTP/1.1 200\r\nname:${name}\r\ncontent-length:\t02 \r\n\r\nab`,
        `\r\n${ok}Name: \t${name} \r\nTransfer-Encoding: Chunked\r\n\r\n01;a="b"\r\na\r\n1\r\nb\r\n00\r\nSum: 1\r\n\r\n`,
        `HTTP/1.1 102 Processing\r\nName: early\r\n\r\n${ok}Name: ${name}\r\nEmpty:\r\nContent-Length: 2\r\n\r\nab`,
      ]
      const { ask } = await start(async ({ url, socket }) => {
        const answer = answers[url[1]]
        for (const piece of url.endsWith('slowly') ? answer : [answer]) await sleep(1, socket.write(piece, 'latin1'))
      })
      const paths = [...answers.keys()].flatMap((index) => [`/${index}`, `/${index}/slowly`])
      for (const { body, headers } of await Promise.all(paths.map((path) => ask(path))))
        expect([body, headers.name]).to.deep.equal(['ab', name])
    })

    it("never gives one client's surplus bytes to the next", async () => {
      const surplus = `${ok}Content-Length: 6\r\n\r\nsecret`
      const { ask } = await replay({
        long: `${ok}Content-Length: 1\r\n\r\nx${surplus}`,
        empty: `HTTP/1.1 204 No Content\r\n\r\n${surplus}`,
        next: `${ok}Content-Length: 3\r\n\r\nown`,
      })
      for (const [path, body] of [
        ['/long', 'x'],
        ['/next', 'own'],
        ['/empty', ''],
        ['/next', 'own'],
      ])
        expect((await ask(path)).body).to.equal(body)
    })

    it('drops an idle connection on which bytes arrive', async () => {
      const sockets = []
      const { ask } = await start(({ socket }, response) => response.end(String(sockets.push(socket))))
      await ask('/')
      sockets[0].write(`${ok}Content-Length: 6\r\n\r\nsecret`)
      expect((await ask('/')).body).to.equal('2')
      expect(sockets[1]).not.to.equal(sockets[0])
    })
  })

  describe('redirects', () => {
    async function redirecting(config) {
      const upstream = await keep(
        serve(({ headers }, response) => response.writeHead(302, { [headers.name]: headers.value }).end()),
      )
      const routes = [{ path: '/api/**', uri: `${upstream.url}/v1`, 'strip-prefix': 1 }]
      const { ask, url } = await keep(runServer(openProxy('', { 'rs-server.proxy.routes': routes, ...config })))
      const seen = async (value, { name = 'location', path = '/api/a', ...more } = {}) =>
        (await ask(path, { headers: { host: 'front.example', name, value, ...more } })).headers[name]
      return { seen, url, own: upstream.url, port: upstream.port }
    }

    it("name the public address in place of the upstream's own", async () => {
      const { seen, own, port, url } = await redirecting()
      for (const [sent, expected] of [
        [`${own}/v1/a/%2e?b=${own}#c`, `/api/a/%2e?b=${own}#c`],
        [`${own}/v1`, '/api'],
        [`${own}/v1?a`, '/api?a'],
        [`${own}/v10`, '/v10'],
        [`//127.0.0.1:${port}/v1/a`, '/api/a'],
        [`HTTPS://localhost:${port}/v1/a`, '/api/a'],
      ])
        expect(await seen(sent)).to.equal(`http://front.example${expected}`)
      expect(await seen(`${own}/v1/a`, { name: 'content-location' })).to.equal('http://front.example/api/a')
      expect(await seen(`5; url=${own}/v1/a`, { name: 'refresh' })).to.equal('5; url=http://front.example/api/a')
      const withoutHost = await sendRaw(
        url,
        `GET /api/a HTTP/1.0\r\nname: Location\r\nvalue: ${own}//a.example\r\n\r\n`,
      )
      expect(withoutHost).to.match(/^location: \/a.example\r$/im)
    })

    it('leave every other address alone', async () => {
      const { seen, own, port } = await redirecting()
      for (const other of [
        '/v1/a',
        'a',
        `https://a.example/?to=${own}`,
        `${own}@a.example/`,
        `http://127.0.0.1:${port + 1}/`,
      ])
        expect(await seen(other)).to.equal(other)
    })

    it('take in the base path, and what a trusted proxy reports', async () => {
      const { seen, own } = await redirecting({
        'rs-server.trusted-proxies': '127.0.0.1',
        'spring.webflux.base-path': '/base',
      })
      const forwarded = {
        'x-forwarded-proto': 'https',
        'x-forwarded-host': 'api.example',
        'x-forwarded-prefix': '/out',
      }
      expect(await seen(`${own}/v1/a`, { path: '/base/api/a', ...forwarded })).to.equal(
        'https://api.example/out/base/api/a',
      )
    })
  })

  describe('identity-headers.omit', () => {
    const omit = { 'rs-server.identity-headers.omit': ['x-auth-AUTHORITIES'] }
    const scope = Array.from({ length: 300 }, (_, index) => `department-group-${10_000 + index}`).join(' ')
    const token = signToken(proxyKey, { sub: 'alice', scope })
    const forged = { 'X-Auth-Authorities': 'forged', X_Auth_Authorities: 'forged' }

    it("gets a large token past Node's limit on headers, and still drops a client's own", async () => {
      const echo = ({ headers }, response) => answerJson(response, headers)
      const [plain, omitting] = [await start(echo), await start(echo, omit)]
      for (const { upstream } of [plain, omitting]) upstream.server.maxHeaderSize = 16_384
      expect(await plain.statusOf(token, '/private')).to.equal(431)
      const { json } = await omitting.ask('/private', { token, headers: forged })
      expect(json['x-auth-name']).to.equal('alice')
      expect(Object.keys(json).join()).not.to.include('authorities')
    })

    it("makes forward-auth send it empty, so that the gateway replaces a client's own", async () => {
      const gateway = { 'rs-server.forward-auth.path': '/auth', 'rs-server.trusted-proxies': '127.0.0.1' }
      const { url } = await start(() => {}, { ...omit, ...gateway })
      const original = { 'x-forwarded-uri': '/private', 'x-forwarded-method': 'GET' }
      const { headers } = await send(`${url}/auth`, { token, headers: original })
      expect(headers).to.include({ 'x-auth-name': 'alice', 'x-auth-authorities': '' })
    })
  })

  it('sends nothing that a filter has made unfit', async () => {
    const chain = `import { text } from 'node:stream/consumers'
      export default ({ http }) => http
        .addFilterBefore(async (ctx, next) => {
          if (ctx.path === '/read') await text(ctx.req)
          if (ctx.path === '/shorter') ctx.req.headers['content-length'] = '1'
          if (ctx.path === '/longer') ctx.req.headers['content-length'] = '9'
          ctx.req.headers['x-tenant'] = ctx.path === '/split' ? 'a\\r\\nX-Auth-Name: b' : 'a'
          await next()
        }, 'authentication')
        .authorizeExchange((exchanges) => exchanges.anyExchange().permitAll())
        .build()`
    const { ask, logs } = await start(
      (request, response) => request.resume().on('end', () => response.end(request.headers['x-tenant'])),
      { 'rs-server.rules': undefined },
      { files: { 'beans/security-web-filter-chain.js': chain } },
    )
    const post = (path) => ask(path, { method: 'POST', body: 'abc' })
    expect((await post('/')).body).to.equal('a')
    for (const path of ['/read', '/shorter', '/longer', '/split']) expect((await post(path)).status, path).to.equal(502)
    await eventually(() => expect(failures(logs)).to.have.lengthOf(4))
  })
})
