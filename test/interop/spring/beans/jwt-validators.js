import { JwtValidators, failure, success } from 'rs-server'

export default () => [
  JwtValidators.claim('tenant', (tenant) => tenant === 'acme'),
  ({ claims }) => {
    if (claims.crash) throw new Error('The validator broke')
    return claims.refuse ? failure(claims.refuse) : success()
  },
]
