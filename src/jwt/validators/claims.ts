import { andThen, type Awaitable } from '../../support/awaitable.js'
import { ConfigurationError } from '../../support/errors.js'
import { isList, isStringList, member } from '../../support/records.js'
import { claimAsText, type Jwt } from '../jwt.js'
import { defineCheck, failure, type JwtValidator, success, type ValidationResult } from './validator.js'

const notValid = (name: string): ValidationResult => failure(`The ${name} claim is not valid`)

const valueOf = (jwt: Jwt, name: string): unknown => member(jwt.claims, name) ?? undefined

function oneOf(name: string, accepted: readonly string[], test: (jwt: Jwt) => boolean): JwtValidator {
  if (accepted.length === 0 || !isStringList(accepted) || accepted.includes('')) {
    throw new ConfigurationError(`The validator of the ${name} claim needs a value to compare with, and got none.`)
  }
  const expected = accepted.map((value) => JSON.stringify(value)).join(' or ')
  const refusal = notValid(name)
  return defineCheck({ name, expected, accepted, actual: (jwt) => valueOf(jwt, name) }, (jwt) =>
    test(jwt) ? success() : refusal,
  )
}

export const issuer = (expected: string): JwtValidator => oneOf('iss', [expected], (jwt) => jwt.claims.iss === expected)

export function audience(...audiences: readonly (string | readonly string[])[]): JwtValidator {
  const accepted = audiences.flat()
  const isAccepted = (value: unknown): boolean => typeof value === 'string' && accepted.includes(value)
  return oneOf('aud', accepted, ({ claims: { aud } }) => (isList(aud) ? aud.some(isAccepted) : isAccepted(aud)))
}

export function claim(
  name: string,
  test: string | number | boolean | ((value: unknown) => Awaitable<boolean>),
): JwtValidator {
  if (typeof test !== 'function') {
    const expected = claimAsText({ test }, 'test') ?? ''
    return oneOf(name, [expected], (jwt) => claimAsText(jwt.claims, name) === expected)
  }
  const validator: JwtValidator = (jwt) => {
    const value = valueOf(jwt, name)
    if (value === undefined) return notValid(name)
    return andThen<unknown, ValidationResult>(test(value), (passed) => {
      if (typeof passed !== 'boolean') throw new TypeError(`The test of the ${name} claim did not return a boolean`)
      return passed ? success() : notValid(name)
    })
  }
  return Object.defineProperty(validator, 'name', { value: name })
}

export function requiredClaim(name: string, description = `${name} is required`): JwtValidator {
  return defineCheck({ name: `${name} present`, expected: 'a value', actual: (jwt) => valueOf(jwt, name) }, (jwt) =>
    (valueOf(jwt, name) ?? '') === '' ? failure(description) : success(),
  )
}
