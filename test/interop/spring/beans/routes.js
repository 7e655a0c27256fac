import { preAuthorize } from 'rs-server'

function identity(ctx) {
  const { name, authorities } = ctx.state.authentication ?? {}
  ctx.body = { name, authorities }
}

const variants = {
  'any-path': (router) => router.all('/{*rest}', identity),
  'pre-authorize': (router) =>
    router
      .get('/messages', preAuthorize("hasAuthority('SCOPE_messages')"), identity)
      .get('/users/:id', preAuthorize('#id == authentication.name'), identity),
}

export default ({ router, env }) => variants[env.require('reference.routes')](router)
