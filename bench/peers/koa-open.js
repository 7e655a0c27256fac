// The ceiling: Koa and its router, with no authentication at all.
import Router from '@koa/router'
import Koa from 'koa'
import { ADDRESS, BODY, SECURITY_HEADERS } from './common.js'

const identity = JSON.parse(BODY)
const router = new Router().get('/me', (ctx) => {
  ctx.set(SECURITY_HEADERS)
  ctx.body = identity
})
new Koa().use(router.routes()).listen(ADDRESS)
