import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { licencesOf, mergeLicences } from '../../scripts/licences.mjs'
import { targetNamed } from '../../scripts/release/targets.mjs'
import { cached } from '../../scripts/support/files.mjs'
import { runScript } from '../support/child'
import { tempDir } from '../support/temp'

it('the cache drops the draft of a process that has ended, and keeps that of one still at work', async () => {
  const cache = tempDir()
  const files = new URL('../../scripts/support/files.mjs', import.meta.url)
  await runScript(`import { cached } from '${files}'
    await cached(${JSON.stringify(join(cache, 'interrupted'))}, () => process.exit())`)
  expect(readdirSync(cache)).toEqual([expect.stringMatching(/^interrupted\.draft-/)])

  await cached(join(cache, 'slow'), async (draft) => {
    await cached(join(cache, 'quick'), () => {})
    writeFileSync(join(draft, 'library'), '')
  })
  expect(readdirSync(cache).toSorted()).toEqual(['quick', 'slow'])
  expect(readdirSync(join(cache, 'slow'))).toEqual(['library'])
})

it('binaries that share a folder share one list of licences, with each once', () => {
  const libcurl = { licences: '===== curl 8: COPYING =====\n\nThe terms of curl.\n' }
  const merged = mergeLicences([
    licencesOf(libcurl, { 'libstdc++': 'The terms of GCC.' }),
    licencesOf(libcurl, { libcxx: 'The terms of LLVM.' }),
  ])
  expect(merged.match(/(?<=^===== )[^ ]+/gm)).toEqual(['curl', 'node-addon-api', 'libstdc++', 'libcxx'])
  expect(merged.match(/The terms of \w+|in this folder/g)).toHaveLength(4)
})

it('a target that does not exist is refused with those that do', () => {
  expect(() => targetNamed('windows')).toThrow(/"windows" is not one of linux-x64-glibc, .*win32-x64/)
})
