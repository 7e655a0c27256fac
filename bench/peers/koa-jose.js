import Router from '@koa/router'
import { createRemoteJWKSet, jwtVerify } from 'jose'
import Koa from 'koa'
import { ADDRESS, AUDIENCE, identityOf, ISSUER, JWK_SET_URI, SECURITY_HEADERS } from './common.js'

const keys = createRemoteJWKSet(new URL(JWK_SET_URI))
const checks = { issuer: ISSUER, audience: AUDIENCE, algorithms: ['RS256', 'ES256'] }
const router = new Router().get('/me', async (ctx) => {
  ctx.set(SECURITY_HEADERS)
  try {
    ctx.body = identityOf((await jwtVerify(ctx.get('Authorization').slice(7), keys, checks)).payload)
  } catch {
    ctx.body = ''
    ctx.status = 401
  }
})
new Koa().use(router.routes()).listen(ADDRESS)
