export default () => (jwt) => ({ name: jwt.claims.email, authorities: ['ROLE_USER'] })
