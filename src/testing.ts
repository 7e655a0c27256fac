export { startTestIssuer, type TestIssuer } from './dev/test-issuer.js'
