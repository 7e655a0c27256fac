import { isRecord, member } from '../../support/records.js'
import { defineCheck, failure, success } from './validator.js'

/** A token bound to a key or certificate is worth nothing without the proof, and we check none. */
export const unbound = defineCheck(
  { name: 'cnf', expected: 'no binding to a key or certificate', actual: (jwt) => jwt.claims.cnf },
  ({ claims: { cnf } }) => {
    if (cnf === undefined || cnf === null) return success()
    if (isRecord(cnf) && Object.values(cnf).every((value) => value === null)) return success()
    if (member(cnf, 'x5t#S256') !== undefined) return failure('Unable to obtain X509Certificate from current request.')
    return failure('The token is bound to a key, and cannot be used as a bearer token')
  },
)
