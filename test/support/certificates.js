import { sign } from 'node:crypto'
import forge from 'node-forge'
import { createKey } from './issuer.js'

const privatePem = (key) => key.privateKey.export({ type: 'pkcs8', format: 'pem' })

function issue(name, key, extensions, issuer = { name, key }) {
  const certificate = forge.pki.createCertificate()
  certificate.publicKey = forge.pki.publicKeyFromPem(key.pem)
  certificate.serialNumber = '01'
  certificate.validity = { notBefore: new Date(Date.now() - 3_600_000), notAfter: new Date(Date.now() + 86_400_000) }
  certificate.setSubject([{ name: 'commonName', value: name }])
  certificate.setIssuer([{ name: 'commonName', value: issuer.name }])
  certificate.setExtensions(extensions)
  // Node signs, since forge's own RSA is slow.
  const signed = () => Buffer.from(forge.asn1.toDer(certificate.tbsCertificate).getBytes(), 'binary')
  const signer = { sign: () => sign('sha256', signed(), issuer.key.privateKey).toString('binary') }
  certificate.sign(signer, forge.md.sha256.create())
  return certificate
}

/** A private CA, and a certificate from it for 127.0.0.1. */
export function createCertificates(key = createKey('tls')) {
  const authority = { name: 'Test CA', key: createKey('ca') }
  const ca = issue(authority.name, authority.key, [{ name: 'basicConstraints', cA: true }])
  const leaf = issue('loopback', key, [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }], authority)
  return {
    ca: forge.pki.certificateToPem(ca),
    tls: { cert: forge.pki.certificateToPem(leaf), key: privatePem(key) },
    /** The `cert` and `key` of a client, from the same CA. */
    client(name) {
      const own = createKey(name)
      const certificate = issue(name, own, [{ name: 'extKeyUsage', clientAuth: true }], authority)
      return { cert: forge.pki.certificateToPem(certificate), key: privatePem(own) }
    },
    pkcs12(password) {
      const store = forge.pkcs12.toPkcs12Asn1(forge.pki.privateKeyFromPem(privatePem(key)), [leaf], password, {
        algorithm: 'aes256',
      })
      return Buffer.from(forge.asn1.toDer(store).getBytes(), 'binary')
    },
  }
}
