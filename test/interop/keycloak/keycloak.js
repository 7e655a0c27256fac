import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { launch } from '../../support/cli.js'
import { freePort, send } from '../../support/http.js'
import { QUICK_START, mavenPackage } from '../spring/maven.js'
import { postAsClient } from '../spring/oauth-client.js'

// As in pom.xml.
const DISTRIBUTION = 'keycloak-26.7.3'

/** Keycloak on loopback, with an empty database in memory. It runs on the JDK in JAVA_HOME, if that is set. */
export async function startKeycloak() {
  const target = await mavenPackage(fileURLToPath(new URL('.', import.meta.url)))
  const port = await freePort()
  const admin = { id: 'test-admin', secret: randomUUID() }
  const flags = ['--http-host=127.0.0.1', `--http-port=${port}`, '--cache=local', '--db=dev-mem']
  const keycloak = launch('sh', [join(target, DISTRIBUTION, 'bin/kc.sh'), 'start-dev', ...flags], {
    env: {
      JAVA_HOME: process.env.JAVA_HOME,
      JAVA_OPTS: QUICK_START.join(' '),
      KC_BOOTSTRAP_ADMIN_CLIENT_ID: admin.id,
      KC_BOOTSTRAP_ADMIN_CLIENT_SECRET: admin.secret,
    },
  })
  await keycloak.waitFor(/Created temporary admin/, { timeout: 480_000 })
  await keycloak.waitFor(/Listening on/, { timeout: 60_000 })
  const url = `http://127.0.0.1:${port}`
  const tokens = (realm, client, form) =>
    postAsClient(`${url}/realms/${realm}/protocol/openid-connect/token`, client, form)

  /** A call to the admin API, below /admin/realms. */
  async function administer(method, path, representation) {
    const { access_token: token } = await tokens('master', admin, { grant_type: 'client_credentials' })
    const request = {
      method,
      token,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(representation),
    }
    const { status, body, json } = await send(`${url}/admin/realms${path}`, request)
    if (status >= 300) throw new Error(`${method} ${path} answered ${status}: ${body}`)
    return json
  }
  return { url, tokens, administer, stop: keycloak.stop }
}
