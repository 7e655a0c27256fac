import { expect } from 'chai'
import { startServer } from '../../support/cli.js'
import { send } from '../../support/http.js'
import { createProject } from '../../support/project.js'
import { answerOf } from './answer.js'

/** Starts rs-server and the reference application on one application.yml, for tokens from a real issuer. */
export async function startSideBySide(spring, applicationYml) {
  const cwd = createProject({ 'application.yml': applicationYml })
  const theirs = await spring.start(cwd)
  if (theirs.refusal) throw new Error(`Spring did not start: ${theirs.refusal}`)
  const ours = await startServer({ cwd })
  return {
    cwd,
    stop: ours.stop,
    /** Resolves with the answer, having checked that both servers give it. */
    async ask(token, request = {}) {
      const ask = async ({ url }) => answerOf(await send(url, { target: '/me', token, ...request }))
      const answer = await ask(ours)
      expect(answer, "rs-server's answer against Spring's").to.deep.equal(await ask(theirs))
      return answer
    },
  }
}
