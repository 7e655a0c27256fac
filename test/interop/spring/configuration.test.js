import { bindWithRsServer, inputOf } from './bound-values.js'
import { mapConcurrently } from './concurrently.js'
import areas from './configuration/index.js'
import { expectAgreement } from './expectations.js'
import { readRecording } from './recording.js'

for (const [area, sets] of Object.entries(areas)) {
  describe(`binds as Spring Boot was recorded to: ${area}`, () => {
    let recorded, ours

    before(async function () {
      this.timeout(300_000)
      recorded = readRecording(`configuration-${area}`)
      ours = await mapConcurrently(sets, 2, (set) => bindWithRsServer(inputOf(set)))
    })

    for (const [name, set] of Object.entries(sets)) it(name, () => expectAgreement(recorded[name], ours[name], set))
  })
}
