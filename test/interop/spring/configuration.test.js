import { bindInProcess, inputOf } from './bound-values.js'
import areas from './configuration/index.js'
import { expectAgreement } from './expectations.js'
import { readRecording } from './recording.js'

for (const [area, sets] of Object.entries(areas)) {
  describe(`binds as Spring Boot was recorded to: ${area}`, () => {
    const recorded = readRecording(`configuration-${area}`)
    for (const [name, set] of Object.entries(sets)) {
      it(name, () => expectAgreement(recorded[name], bindInProcess(inputOf(set)), set))
    }
  })
}
