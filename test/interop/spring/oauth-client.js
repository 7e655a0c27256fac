import { send } from '../../support/http.js'

/** Posts a form to an OAuth endpoint as a client, and resolves with the JSON of a successful answer. */
export async function postAsClient(url, { id, secret }, form) {
  const { status, body, json } = await send(url, {
    method: 'POST',
    auth: `${id}:${secret}`,
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: String(new URLSearchParams(form)),
  })
  if (status !== 200) throw new Error(`${url} answered ${status}: ${body}`)
  return json
}
