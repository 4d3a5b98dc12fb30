import * as curlwire from 'curlwire'
import { Curl, CurlCode, CurlEasyError, CurlError, CurlMime, curly, Easy, Multi, Share } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { optionTable } from '../../src/generated/options'
import { enums } from './node-libcurl-enums'
import * as surface from './node-libcurl-names'

const exported = { ...curlwire }
const words = (text: string) => text.trim().split(/\s+/)
const values = (text: string) =>
  Object.fromEntries(words(text).map((word) => [word.split('=')[0], Number(word.split('=')[1])]))

/** Where node-libcurl's number is not libcurl's. docs/migrating.md lists these. */
const corrected = {
  CurlMultiCode: { CURLM_LAST: 13 },
  CurlMultiNetworkChanged: { ClearConns: 2, ClearDns: 4 },
  CurlSshKeyType: { Rsa: 2, Dss: 3, Ecdsa: 4, Ed25519: 5 },
  CurlWs: { Offset: 32, Pong: 64 },
}

describe("node-libcurl's names", () => {
  it.each(Object.entries(surface.statics))('%s has its static members', (name, members) => {
    expect(words(members).filter((member) => exported[name][member] === undefined)).toEqual([])
  })

  it.each(Object.entries(surface.members))('a %s has its members', (name, members) => {
    const mime = new CurlMime(new Easy())
    const instances = { Curl: new Curl(), Easy: new Easy(), Multi: new Multi(), Share: new Share() }
    const instance = { ...instances, CurlMime: mime, CurlMimePart: mime.addPart() }[name]
    expect(instance).toBeInstanceOf(exported[name])
    expect(words(members).filter((member) => instance[member] === undefined)).toEqual([])
  })

  it.each(Object.entries(enums))('%s has its values, and maps them back to names', (name, members) => {
    const [actual, expected] = [exported[name], { ...values(members), ...corrected[name] }]
    expect(actual).toMatchObject(expected)
    for (const value of Object.values<number>(expected)) expect(actual[actual[value]]).toBe(value)
  })

  it('has every option and info under its number', () => {
    expect(Curl.option).toMatchObject(values(surface.options))
    expect(Curl.info).toMatchObject(values(surface.infos))
  })

  it('has every member of curly, on what create() returns too', () => {
    for (const client of [curly, curly.create()]) {
      expect(words(surface.curlyMembers).filter((member) => client[member] === undefined)).toEqual([])
    }
  })

  it("has each of curly's camelCase options", () => {
    const camelNames = Object.values(optionTable).map((row) => 'camel' in row && row.camel)
    expect(camelNames).toEqual(expect.arrayContaining(words(surface.curlyOptions)))
  })

  it.each(words(surface.refusedOptions))('refuses %s by name', (name) => {
    const set = () => new Easy().setOpt(name as never, 1 as never)
    expect(set).toThrow(CurlEasyError)
    expect(set).toThrow(
      expect.objectContaining({
        code: CurlCode.CURLE_UNKNOWN_OPTION,
        message: expect.stringContaining(name),
      }),
    )
  })

  it.each(['CurlEasyError', 'CurlMultiError', 'CurlSharedError'])('%s has a code and a cause', (name) => {
    const error = new exported[name]('why', 3, { cause: 'because' })
    expect(error).toBeInstanceOf(CurlError)
    expect(error).toBeInstanceOf(Error)
    expect(error).toMatchObject({ message: 'why', code: 3, cause: 'because', name })
    expect(error.constructor.name).toBe(name)
  })
})

describe('version information', () => {
  it('agrees with itself', () => {
    const info = Curl.getVersionInfo()
    const [major, minor, patch] = info.version.split('.').map((part) => Number.parseInt(part, 10))
    expect(info.versionNumber).toBe((major << 16) | (minor << 8) | patch)
    expect(Curl.VERSION_NUM).toBe(info.versionNumber)
    expect(Curl.getVersion()).toContain(`libcurl/${info.version} `)
    expect(Curl.isVersionGreaterOrEqualThan(major, minor)).toBe(true)
    expect(Curl.isVersionGreaterOrEqualThan(major, minor, patch + 1)).toBe(false)
    expect(Curl.isVersionGreaterOrEqualThan(major - 1, 255)).toBe(true)
  })

  it('names protocols, features and libraries', () => {
    const info = Curl.getVersionInfo()
    expect(info).toMatchObject({
      protocols: expect.arrayContaining(['http', 'https']),
      features: expect.arrayContaining(['SSL', 'HTTP2', 'Largefile', 'libz']),
      sslVersion: expect.stringMatching(/\d/),
      sslVersionNum: 0,
      libzVersion: expect.stringMatching(/\d/),
    })
    expect(info.rawFeatures & curlwire.CurlVersion.Http2).toBe(curlwire.CurlVersion.Http2)
    const others =
      'aresVersion aresVersionNumber libidnVersion iconvVersionNumber libsshVersion brotliVersion'
    expect(words(`${others} brotliVersionNumber`).filter((key) => info[key] === undefined)).toEqual([])
    expect(Curl.getVersionInfoString().split('\n')).toEqual([
      `Version: ${Curl.getVersion()}`,
      `Protocols: ${info.protocols.join(', ')}`,
      `Features: ${info.features.join(', ')}`,
    ])
  })
})
