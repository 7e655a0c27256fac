import jwt from '@fastify/jwt'
import fastify from 'fastify'
import { ADDRESS, ALGORITHM, AUDIENCE, identityOf, ISSUER, PUBLIC_KEY, SECURITY_HEADERS } from './common.js'

const app = fastify()
// A fixed key, which is its fastest setup.
await app.register(jwt, {
  secret: { public: PUBLIC_KEY },
  verify: { algorithms: [ALGORITHM], allowedIss: ISSUER, allowedAud: AUDIENCE, cache: 10_000 },
})
app.get('/me', async (request, reply) => {
  reply.headers(SECURITY_HEADERS)
  return identityOf(await request.jwtVerify())
})
await app.listen(ADDRESS)
