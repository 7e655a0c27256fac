import { createApplication } from '../../autoconfigure/assemble.js'
import type { Configuration } from '../../config/load-configuration.js'
import type { SignatureDecoder } from '../../jwt/decoder.js'
import type { Logger } from '../../support/logger.js'
import { silentLogger, stderrLogger } from '../../support/stderr-logger.js'
import { explainToken, type Inquiry } from './explain-token.js'

/** Builds the beans as `start` does, asks them about one token, and releases them. */
export async function verifyToken(
  configured: Configuration,
  { dev, ...inquiry }: Omit<Inquiry, 'lastDecoder'> & { readonly dev: boolean },
): ReturnType<typeof explainToken> {
  const mode = dev ? await (await import('../../dev/development-mode.js')).enterDevelopmentMode(configured) : undefined
  // Start-up warnings are worth seeing. What is logged after that is in the report already.
  const logger: Logger = { ...stderrLogger }
  let decoder: SignatureDecoder | undefined
  try {
    const options = { ...mode?.options, logger, onDecode: (used: SignatureDecoder) => (decoder = used) }
    const application = await createApplication(mode?.configuration ?? configured, options)
    Object.assign(logger, silentLogger)
    return await explainToken(application, { ...inquiry, lastDecoder: () => decoder }).finally(() =>
      application.close(),
    )
  } finally {
    await mode?.close()
  }
}
