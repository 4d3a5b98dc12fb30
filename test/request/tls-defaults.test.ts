import type { TLSSocket, TlsOptions } from 'node:tls'
import { CurlCode, CurlSslVersion, CurlSslVersionMax } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { httpServer, httpsServer } from '../support'
import {
  configFileFlag,
  type EvaluateOptions,
  evaluate,
  HAS_CONFIG_FILE,
  onEachFace,
} from '../support/node-settings'

const REFUSED = onEachFace(CurlCode.CURLE_SSL_CONNECT_ERROR)
const MIN_13 = '--tls-min-v1.3'

/** It answers with the version, or for `/cipher` with the cipher. */
async function setUp(tls: TlsOptions = {}) {
  const server = await httpsServer(
    ({ url, socket }, res) =>
      res.end(
        url === '/cipher' ? (socket as TLSSocket).getCipher().name : (socket as TLSSocket).getProtocol(),
      ),
    { tls },
  )
  const call = (options = {}, url = server.url) =>
    `throughEachFace('${url}', ${JSON.stringify({ ...server.options, ...options })})`
  return {
    server,
    call,
    get: (run: EvaluateOptions, options = {}, url = server.url) =>
      evaluate(`return ${call(options, url)}`, run),
  }
}

describe("Node's lowest version of TLS", () => {
  it.for<[string, () => EvaluateOptions]>([
    ['a flag', () => ({ nodeArgs: [MIN_13] })],
    ['NODE_OPTIONS', () => ({ env: { NODE_OPTIONS: MIN_13 } })],
    ["a worker's flag", () => ({ worker: { env: {}, execArgv: [MIN_13] } })],
    ['the config file', () => ({ nodeArgs: [configFileFlag({ nodeOptions: { 'tls-min-v1.3': true } })] })],
  ])('holds when it comes from %s', async ([name, run], { skip }) => {
    if (name === 'the config file' && !HAS_CONFIG_FILE) skip()
    const { get, server } = await setUp({ maxVersion: 'TLSv1.2' })
    expect(await get(run())).toEqual(REFUSED)
    expect(server.requests).toEqual([])
  })

  it('holds from when it is changed, for kept connections too, until it is changed back', async () => {
    const { call } = await setUp({ maxVersion: 'TLSv1.2' })
    const found = await evaluate(`
      const found = []
      for (require('tls').DEFAULT_MIN_VERSION of ['TLSv1.2', 'TLSv1.3', 'TLSv1.2']) found.push(await ${call()})
      return found`)
    expect(found).toEqual([onEachFace('TLSv1.2'), REFUSED, onEachFace('TLSv1.2')])
  })

  it('holds after a redirect from a clear URL, and for a proxy', async () => {
    const { get, server } = await setUp({ maxVersion: 'TLSv1.2' })
    const clear = await httpServer((_req, res) => res.writeHead(302, { location: server.url }).end())
    const run = { nodeArgs: [MIN_13] }
    expect(await get(run, { FOLLOWLOCATION: true }, clear.url)).toEqual(REFUSED)
    expect(await get(run, { PROXY: server.url, PROXY_CAINFO: server.caFile }, clear.url)).toEqual(REFUSED)
  })

  it.each([CurlSslVersion.TlsV1_2, CurlSslVersionMax.TlsV1_2])(
    'gives way to an SSLVERSION of %d',
    async (SSLVERSION) => {
      const { get } = await setUp({ maxVersion: 'TLSv1.2' })
      expect(await get({ nodeArgs: [MIN_13] }, { SSLVERSION })).toEqual(onEachFace('TLSv1.2'))
    },
  )
})

it.each([
  [CurlSslVersion.Default, 'TLSv1.2'],
  [CurlSslVersion.TlsV1_2, 'TLSv1.2'],
  [CurlSslVersion.TlsV1_3, 'TLSv1.3'],
  [CurlSslVersionMax.TlsV1_3, 'TLSv1.3'],
])('under --tls-max-v1.2, an SSLVERSION of %d gives %s', async (SSLVERSION, version) => {
  const { get } = await setUp()
  expect(await get({ nodeArgs: ['--tls-max-v1.2'] }, { SSLVERSION })).toEqual(onEachFace(version))
})

describe("Node's ciphers and curves", () => {
  const OLDER = 'ECDHE-ECDSA-CHACHA20-POLY1305'
  const SUITE = 'TLS_CHACHA20_POLY1305_SHA256'
  const nodeArgs = [`--tls-cipher-list=${SUITE}:${OLDER}`]

  it.each([
    ['TLSv1.2', OLDER],
    ['TLSv1.3', SUITE],
  ] as const)('are those offered for %s', async (maxVersion, cipher) => {
    const { get, server } = await setUp({ maxVersion })
    expect(await get({ nodeArgs }, {}, `${server.url}/cipher`)).toEqual(onEachFace(cipher))
  })

  it('give way to the options', async () => {
    const { get, server } = await setUp()
    const TLS13_CIPHERS = 'TLS_AES_128_GCM_SHA256'
    expect(await get({ nodeArgs }, { TLS13_CIPHERS }, `${server.url}/cipher`)).toEqual(
      onEachFace(TLS13_CIPHERS),
    )
  })

  it('rule out TLS 1.2 if none is for it', async () => {
    const { get } = await setUp({ maxVersion: 'TLSv1.2' })
    expect(await get({ nodeArgs: [`--tls-cipher-list=${SUITE}`] })).toEqual(REFUSED)
  })

  it('rule out a server that has only another curve', async () => {
    const { call } = await setUp({ ecdhCurve: 'X25519' })
    expect(await evaluate(`require('tls').DEFAULT_ECDH_CURVE = 'P-384'; return ${call()}`)).toEqual(REFUSED)
  })
})
