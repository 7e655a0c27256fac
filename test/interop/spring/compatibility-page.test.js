import { readFileSync } from 'node:fs'
import { expect } from 'chai'
import configuration from './configuration/index.js'
import { readRecording } from './recording.js'
import requests from './requests/index.js'

const page = readFileSync(new URL('../../../docs/compatibility.md', import.meta.url), 'utf8')
const cellsOf = (line) =>
  line
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim())
const rowsOf = (text) =>
  text
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .map(cellsOf)

const casesByArea = {
  ...Object.fromEntries(
    Object.entries(requests).map(([area, scenarios]) => [
      `requests/${area}.js`,
      Object.values(scenarios).flatMap(({ cases }) => Object.values(cases)),
    ]),
  ),
  ...Object.fromEntries(
    Object.entries(configuration).map(([area, sets]) => [`configuration/${area}.js`, Object.values(sets)]),
  ),
}

describe('docs/compatibility.md', () => {
  it('names the recorded versions', () => {
    const versions = readRecording('versions')
    expect(page).to.include(`Spring Boot ${versions['spring-boot']}`)
    expect(page).to.include(`Spring Security ${versions['spring-security-core']}`)
  })

  it('counts the cases of each table, and of all', () => {
    const counted = (cases) => {
      const different = cases.filter(({ differs }) => differs).length
      return [cases.length, cases.length - different, different].map(String)
    }
    const stated = (label) =>
      rowsOf(page)
        .find(([first]) => first === label)
        ?.slice(-3)
    for (const [file, cases] of Object.entries(casesByArea))
      expect(stated(`\`${file}\``), file).to.deep.equal(counted(cases))
    for (const kind of ['requests', 'configuration']) {
      const cases = Object.entries(casesByArea).flatMap(([file, list]) => (file.startsWith(kind) ? list : []))
      expect(stated(`**All ${kind}**`), kind).to.deep.equal(counted(cases))
    }
  })

  it('lists the differences that the cases assert, and no others', () => {
    const section = page.split(/^## /m).find((text) => text.startsWith('Differences'))
    const listed = rowsOf(section)
      .map(([first]) => first)
      .filter((first) => !/^(Case|-+)$/.test(first))
    const asserted = Object.values(casesByArea)
      .flat()
      .flatMap(({ differs }) => differs?.row ?? [])
    expect(listed).to.have.members([...new Set(asserted)])
  })
})
