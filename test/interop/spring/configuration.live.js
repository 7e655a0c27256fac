import { expect } from 'chai'
import { bindWithCli, inputOf } from './bound-values.js'
import { mapConcurrently } from './concurrently.js'
import areas from './configuration/index.js'
import { expectAgreement } from './expectations.js'
import { STALE, currentRecording } from './recording.js'
import { bindWithSpring } from './reference-app.js'

for (const [area, sets] of Object.entries(areas)) {
  describe(`binds as a running Spring Boot does: ${area}`, () => {
    let spring
    before(async () => (spring = await mapConcurrently(sets, 2, (set) => bindWithSpring(inputOf(set)))))

    it('has a current recording', async () => {
      expect(spring, STALE).to.deep.equal(await currentRecording(`configuration-${area}`, spring))
    })

    for (const [name, set] of Object.entries(sets)) {
      it(name, async () => expectAgreement(spring[name], await bindWithCli(inputOf(set)), set))
    }
  })
}
