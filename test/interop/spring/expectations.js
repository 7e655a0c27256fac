import { expect } from 'chai'
import { comparable } from './answer.js'
import { STALE } from './recording.js'

/** The two answers are the same, or the case names a deliberate difference and each side gives its stated answer. */
export function expectAgreement(spring, ours, { differs, refusal, anyDescription }) {
  expect(spring, STALE).to.be.an('object')
  if (ours.refusal) {
    expect(refusal, `rs-server refused: ${ours.refusal}`).to.be.a('regexp')
    expect(ours.refusal).to.match(refusal)
  }
  const [expected, actual] = [spring, ours].map((answer) => comparable(answer, anyDescription))
  if (!differs) return expect(actual).to.deep.equal(expected)
  expect(expected, 'Spring').to.deep.include(differs.spring)
  expect(actual, 'rs-server').to.deep.include(differs.ours)
  expect(actual).not.to.deep.equal(expected)
}

/** One test a request. `answersTo(scenarioName)` gives `{ spring, ours }`, each by the title of the case. */
export function compareRequests(scenarios, answersTo) {
  for (const [name, { cases, refusal }] of Object.entries(scenarios)) {
    describe(name, () => {
      for (const [title, testCase] of Object.entries(cases)) {
        it(title, () => {
          const { spring, ours } = answersTo(name)
          expectAgreement(spring?.[title], ours[title], { ...testCase, refusal })
        })
      }
    })
  }
}
