import { mapConcurrently } from './concurrently.js'
import { compareRequests } from './expectations.js'
import { play, rsServer } from './play.js'
import { readRecording } from './recording.js'
import areas from './requests/index.js'

for (const [area, scenarios] of Object.entries(areas)) {
  describe(`answers as Spring Boot was recorded to: ${area}`, () => {
    let recorded, played

    before(async function () {
      this.timeout(300_000)
      recorded = readRecording(`requests-${area}`)
      played = await mapConcurrently(scenarios, 3, (scenario) => play(scenario, { ours: rsServer }))
    })

    compareRequests(scenarios, (name) => ({ spring: recorded[name], ours: played[name].ours }))
  })
}
