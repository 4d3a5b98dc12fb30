import { mkdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import * as imported from 'curlwire'
import { describe, expect, it } from 'vitest'
import { customLibcurl } from '../../scripts/libcurl/system.mjs'
import { platformOf } from '../../src/binding/platform'
import { runScript } from '../support/child'
import { tempDir, tempFile } from '../support/temp'

describe('the built package', () => {
  const required = createRequire(import.meta.url)('curlwire')

  it('gives import and require the same objects', () => {
    const { default: whole, ...named } = imported
    expect(whole).toBe(required)
    expect(Object.keys(named).toSorted()).toEqual(Object.keys(required).toSorted())
    for (const [name, value] of Object.entries(named)) expect(value).toBe(required[name])
  })

  it('keeps the names of its classes', () => {
    const classes = Object.entries(required).filter(
      ([, value]) => typeof value === 'function' && /^class\b/.test(`${value}`),
    )
    expect(classes.length).toBeGreaterThan(5)
    for (const [name, value] of classes) expect(value.name).toBe(name)
  })
})

describe('a failed load names the platform, the cause and the remedy', () => {
  async function loadFailure(CURLWIRE_ADDON: string) {
    const script = "try { require('curlwire') } catch (error) { console.log(error.code, error.message) }"
    const { stdout } = await runScript(script, { commonjs: true, env: { CURLWIRE_ADDON } })
    expect(stdout).toMatch(
      `ERR_DLOPEN_FAILED curlwire cannot load its addon on ${process.platform}-${process.arch}`,
    )
    return stdout
  }

  it('for a CURLWIRE_ADDON that does not exist', async () => {
    const file = join(tempDir(), 'absent.node')
    expect(await loadFailure(file)).toContain(
      `Cause: CURLWIRE_ADDON names ${file}, which does not exist\nRemedy: `,
    )
  })

  it('for a file that is not a binary', async () => {
    const file = join(tempDir(), 'text.node')
    writeFileSync(file, 'text')
    expect(await loadFailure(file)).toMatch(/Cause: .*text\.node.*Remedy: The binary is damaged/s)
  })
})

describe("a libcurl of the user's own", () => {
  function prefixWith(version: string, library: string) {
    const prefix = tempDir()
    for (const folder of ['include/curl', 'lib']) mkdirSync(join(prefix, folder), { recursive: true })
    writeFileSync(join(prefix, 'include/curl/curlver.h'), `#define LIBCURL_VERSION "${version}"\n`)
    writeFileSync(join(prefix, 'lib', library), '')
    return prefix
  }

  it('is found under its prefix', () => {
    const prefix = prefixWith('8.5.0-DEV', 'libcurl.a')
    const includeDirs = [join(prefix, 'include')]
    expect(customLibcurl(prefix)).toMatchObject({
      source: 'custom',
      version: '8.5.0-DEV',
      includeDirs,
      isStatic: true,
    })
  })

  it('is refused, with the reason, if it is old, has no library or is not there', () => {
    expect(() => customLibcurl(prefixWith('7.87.0', 'libcurl.a'))).toThrow('7.88 or later is needed')
    expect(() => customLibcurl(prefixWith('8.5.0', 'libz.a'))).toThrow('no library under lib/')
    expect(() => customLibcurl('bundeld')).toThrow('It must be "system", "bundled", "latest", or')
  })
})

it("reads a binary's platform from its header", () => {
  expect(platformOf(process.execPath)).toMatchObject({ os: process.platform, arch: process.arch })
  const machO = Buffer.from('cffaedfe0c000001', 'hex')
  expect(platformOf(tempFile('mac', machO))).toEqual({ os: 'darwin', arch: 'arm64' })
  const pe = Buffer.concat([Buffer.from('MZ'), Buffer.alloc(58), Buffer.from('40000000504500006486', 'hex')])
  expect(platformOf(tempFile('windows', pe))).toEqual({ os: 'win32', arch: 'x64' })
})
