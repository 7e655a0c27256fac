import { expect } from 'chai'
import { mapConcurrently } from './concurrently.js'
import { compareRequests } from './expectations.js'
import { play, rsServer } from './play.js'
import { STALE, currentRecording } from './recording.js'
import { springVersions, startSpring } from './reference-app.js'
import areas from './requests/index.js'

describe('answers as a running Spring Boot does', () => {
  let spring
  before(async () => (spring = await startSpring()))
  after(() => spring?.stop())

  it('has the versions on record', async () => {
    const versions = await springVersions()
    expect(versions, STALE).to.deep.equal(await currentRecording('versions', versions))
  })

  for (const [area, scenarios] of Object.entries(areas)) {
    describe(area, () => {
      let played
      before(async () => (played = await mapConcurrently(scenarios, 1, (one) => play(one, { spring, ours: rsServer }))))

      it('has a current recording', async () => {
        const answers = Object.fromEntries(Object.entries(played).map(([name, sides]) => [name, sides.spring]))
        expect(answers, STALE).to.deep.equal(await currentRecording(`requests-${area}`, answers))
      })

      compareRequests(scenarios, (name) => played[name])
    })
  }
})
