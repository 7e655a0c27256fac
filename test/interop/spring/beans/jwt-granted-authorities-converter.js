export default () => (jwt) => jwt.claims.mycustomclaim ?? []
