import express from 'express'
import { auth } from 'express-oauth2-jwt-bearer'
import { ADDRESS, AUDIENCE, identityOf, ISSUER, JWK_SET_URI, SECURITY_HEADERS } from './common.js'

express()
  .disable('x-powered-by')
  .disable('etag')
  .use(auth({ issuer: ISSUER, jwksUri: JWK_SET_URI, audience: AUDIENCE, tokenSigningAlg: 'RS256' }))
  .get('/me', (request, response) => response.set(SECURITY_HEADERS).json(identityOf(request.auth.payload)))
  .listen(ADDRESS)
