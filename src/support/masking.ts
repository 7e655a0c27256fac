export const MASK = '******'

// The first form allows a password with an unescaped `/`, `?` or `#`; digits alone after the colon are a port.
const USER_INFO = /\/\/(?:[^\s/?#:[]{0,200}:(?!\d+[/?#])\S{0,500}|[^\s/?#]{0,500})@/g
const SECRET_PARAMETER = /([?&;][\w.-]{0,40}(?:secret|password|token|key|sig|signature)=)[^\s&"]+/gi
const INLINE_KEY = /PRIVATE KEY-----|^base64:/

/** Hides the secrets that can sit inside an ordinary value: a URL's credentials, or a private key's own text. */
export function maskEmbeddedSecrets(text: string): string {
  if (INLINE_KEY.test(text)) return MASK
  return text.replace(USER_INFO, `//${MASK}@`).replace(SECRET_PARAMETER, `$1${MASK}`)
}

/** A user's value, made fit for a message. */
export function quote(text: string): string {
  const masked = maskEmbeddedSecrets(text)
  return `"${masked.length > 200 ? `${masked.slice(0, 200)}…` : masked}"`
}
