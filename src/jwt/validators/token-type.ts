import { defineCheck, failure, type JwtValidator, success } from './validator.js'

const ACCESS_TOKEN_TYPES = ['at+jwt', 'application/at+jwt']

function typeValidator(accepted: readonly string[], expected: string, description: string): JwtValidator {
  return defineCheck({ name: 'typ', expected, actual: (jwt) => jwt.headers.typ }, ({ headers: { typ } }) =>
    accepted.includes(typeof typ === 'string' && typ.trim() ? typ.toLowerCase() : '')
      ? success()
      : failure(description),
  )
}

/** Keeps out other kinds of JWT that the same key signs, such as logout tokens. */
export const jwtType = typeValidator(
  ['', 'jwt', ...ACCESS_TOKEN_TYPES],
  'JWT, at+jwt or none',
  'the given typ value needs to be one of [JWT]',
)

export const accessTokenType = typeValidator(
  ACCESS_TOKEN_TYPES,
  'at+jwt',
  'the given typ value needs to be one of [at+jwt, application/at+jwt]',
)
