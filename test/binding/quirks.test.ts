import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { CurlCode } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { readQuirks } from '../../scripts/quirks.mjs'
import { newCurl, ROOT } from '../support'

describe('the table of quirks', () => {
  const read = (path: string) => readFileSync(join(ROOT, path), 'utf8')
  const sources = ['src', 'native']
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true }).map((file) => `${folder}/${file}`),
    )
    .filter((path) => /\.(ts|cc|h)$/.test(path))

  it.each(readQuirks().filter(({ file }) => file))(
    'names a test that exists for $name',
    ({ file, title }) => {
      expect(read(file)).toContain(title)
    },
  )

  it('has exactly the rows that the code reads', () => {
    const used = sources.flatMap((path) => read(path).match(/(?<=\bquirks\.)[a-z]+[A-Z]\w+/g) ?? [])
    expect(new Set(used)).toEqual(new Set(readQuirks().map(({ name }) => name)))
  })

  it('is the one place that tests the version', () => {
    const callers = sources.filter((path) => read(path).includes('ibcurlIsAtLeast('))
    expect(callers.sort()).toEqual(['src/binding/quirks.ts', 'src/binding/version.ts'])
  })
})

it('takes a fraction of a second for SERVER_RESPONSE_TIMEOUT', () => {
  expect(newCurl().handle.setOpt('SERVER_RESPONSE_TIMEOUT', 1.5)).toBe(CurlCode.CURLE_OK)
})
