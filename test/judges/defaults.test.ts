// The judge of our defaults is the same requests with libcurl's defaults. Servers hold replies until other requests
// have arrived, so a request that waits for another's reply is a deadlock, however quick or slow the machine is.
import { gzipSync } from 'node:zlib'
import { Curl, CurlFeature, CurlHttpVersion, curly, Multi } from 'curlwire'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { digest, hasVersion, noise, perform } from '../support'
import { IS_SANITIZED } from '../support/budget'
import { network } from './support/network'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })

/** Milliseconds without a request or an outcome, after which those that remain count as stalled. */
const PATIENCE = IS_SANITIZED ? 30_000 : 8_000
/** A stall has failed the test by then, and each step towards a smaller case would take as long again. */
const PATIENCE_WHILE_SHRINKING = 500
const LIBCURL_DEFAULTS = {
  PIPEWAIT: 0,
  BUFFERSIZE: 16_384,
  UPLOAD_BUFFERSIZE: 65_536,
  DNS_CACHE_TIMEOUT: 60,
  CA_CACHE_TIMEOUT: 86_400,
  NOSIGNAL: 0,
}
/** libcurl keeps this many connections for each transfer of a multi. */
const CONNECTIONS_PER_TRANSFER = 4
const BYTES = noise(600_000)
const HTTP1_ORIGINS = ['https 1.1', 'http 1.1']
/** libcurl 7.88 fails the second request on a connection that began as HTTP/2 in clear, whatever the defaults. */
const REUSES_CLEAR_HTTP2 = hasVersion(8, 0)
const ORIGINS = [...HTTP1_ORIGINS, 'https 2', ...(REUSES_CLEAR_HTTP2 ? ['http 2'] : [])]

const mixOf = (origins: string[]) =>
  fc.record({
    face: fc.constantFrom('own multi', 'shared multi', 'curly'),
    host: fc.constantFrom('127.0.0.1', 'a.judge.localhost'),
    requests: fc.array(
      fc.record({
        origin: fc.constantFrom(...origins),
        redirectedTo: sometimes(3, ...origins.filter((name) => name !== 'http 2')),
        proxy: sometimes(5, 'http', 'socks5h'),
        version: sometimes(5, CurlHttpVersion.V1_1, CurlHttpVersion.V2Tls),
        upload: sometimes(5, 10, BYTES.length),
        download: sometimes(5, 20_000, BYTES.length),
        isCompressed: sometimes(5, true),
        /** The reply is held until these requests have reached their last server. */
        awaits: fc.array(fc.nat(7), { maxLength: 4 }),
        /** The request starts when this earlier one has reached its last server. */
        startsAfter: sometimes(4, 0, 1, 2),
      }),
      { minLength: 2, maxLength: 8 },
    ),
  })

function signal() {
  let resolve: () => void
  const promise = new Promise<void>((settle) => {
    resolve = settle
  })
  return { promise, resolve }
}

async function startServers() {
  let patience = PATIENCE
  let answer: Parameters<typeof network>[1]
  const servers = await network(['*.judge.localhost'], (...exchange) => answer(...exchange))

  return async function run({ face, host, requests }, withLibcurlDefaults: boolean) {
    // New ports, so that nothing is known of any origin, even in the shared multi.
    const urls = {}
    for (const name of ORIGINS) {
      const port = await servers.open(name, { offersHttp2: name === 'https 2' })
      urls[name] = `${name.split(' ')[0]}://${host}:${port}`
    }
    const proxyPort = await servers.open('proxy')
    const arrivals = requests.map(signal)
    const uploads = []
    const stall = signal()
    const timer = setTimeout(
      () => {
        patience = PATIENCE_WHILE_SHRINKING
        stall.resolve()
      },
      withLibcurlDefaults ? PATIENCE : patience,
    )

    answer = async (seen, res) => {
      timer.refresh()
      const [, stage, index] = /(first|last)\/(\d)$/.exec(seen.url)
      const { redirectedTo, awaits, download = 2, isCompressed } = requests[index]
      if (stage === 'first')
        return res.writeHead(307, { Location: `${urls[redirectedTo]}/last/${index}` }).end()
      uploads[index] = seen.body
      arrivals[index].resolve()
      await Promise.all(awaits.map((other) => arrivals[other]?.promise))
      const body = BYTES.subarray(0, download)
      if (isCompressed) res.setHeader('Content-Encoding', 'gzip')
      res.end(isCompressed ? gzipSync(body, { level: 1 }) : body)
    }

    const multi = withLibcurlDefaults || face === 'own multi' ? new Multi() : undefined
    if (withLibcurlDefaults) multi.setOpt('MAXCONNECTS', CONNECTIONS_PER_TRANSFER * requests.length)
    const cleanUps = []
    let isOver = false
    function send(options) {
      if (face === 'curly' && !withLibcurlDefaults) {
        const controller = new AbortController()
        cleanUps.push(() => controller.abort())
        return curly(options.URL, { ...options, signal: controller.signal })
      }
      const curl = new Curl().setMulti(multi).enable(CurlFeature.Raw)
      cleanUps.push(() => curl.close())
      for (const [name, value] of Object.entries(options)) curl.setOpt(name as never, value as never)
      return perform(curl)
    }

    const outcomes = requests.map(async (request, index) => {
      const { origin, proxy, upload, isCompressed, startsAfter } = request
      // libcurl would assume HTTP/2 of the next server and of a proxy too.
      const isPriorKnowledge = origin === 'http 2'
      const isRedirected = request.redirectedTo && !isPriorKnowledge
      if (startsAfter < index) await arrivals[startsAfter].promise
      if (isOver) return 'stalled'
      const outcome = await send({
        URL: `${urls[origin]}/${isRedirected ? 'first' : 'last'}/${index}`,
        CAINFO: servers.caFile,
        FOLLOWLOCATION: true,
        // The servers have no IPv6 address.
        IPRESOLVE: 1,
        ...(request.version && { HTTP_VERSION: request.version }),
        ...(isPriorKnowledge && { HTTP_VERSION: CurlHttpVersion.V2PriorKnowledge }),
        ...(proxy && !isPriorKnowledge && { PROXY: `${proxy}://127.0.0.1:${proxyPort}` }),
        ...(upload && { POSTFIELDS: BYTES.subarray(0, upload) }),
        ...(isCompressed && { ACCEPT_ENCODING: 'gzip' }),
        ...(withLibcurlDefaults && LIBCURL_DEFAULTS),
      }).then(
        ({ data }) => ({ sent: uploads[index], received: digest(data) }),
        ({ message }) => message,
      )
      // A request that failed must not hold up those that await it.
      arrivals[index].resolve()
      return outcome
    })
    try {
      return await Promise.all(
        outcomes.map((each) => Promise.race([each, stall.promise.then(() => 'stalled')])),
      )
    } finally {
      clearTimeout(timer)
      isOver = true
      servers.close()
      for (const cleanUp of cleanUps) cleanUp()
      multi?.close()
    }
  }
}

it.each([
  ['HTTP/1.1 servers', HTTP1_ORIGINS],
  ['servers of both versions', ORIGINS],
])('requests to %s end as they do with the defaults of libcurl', async (_name, origins) => {
  const run = await startServers()
  await search(
    mixOf(origins),
    async (given) => {
      const expected = await run(given, true)
      expect(expected).toEqual(
        given.requests.map(() => expect.objectContaining({ sent: expect.any(String) })),
      )
      expect(await run(given, false)).toEqual(expected)
    },
    { cases: 25, share: 1 / 2 },
  )
})

/** Sends `count` first requests at once, which are answered when all are in, and counts their connections. */
async function countConnections(scheme: string, count: number) {
  const held = []
  const servers = await network([], (_seen, res) => {
    if (held.push(res) === count) for (const each of held) each.end()
  })
  const url = `${scheme}://127.0.0.1:${await servers.open('origin', { offersHttp2: true })}/`
  const version = scheme === 'http' && { HTTP_VERSION: CurlHttpVersion.V2PriorKnowledge }
  const options = { CAINFO: servers.caFile, TIMEOUT_MS: 2 * PATIENCE, ...version }
  await Promise.all(Array.from({ length: count }, () => curly(url, options)))
  return servers.countConnections()
}

it('many first requests to an HTTP/2 origin share few connections', async () => {
  expect(await countConnections('https', 50)).toBeLessThanOrEqual(4)
})

it('first requests with prior knowledge of HTTP/2 share few connections, if libcurl can share one', async () => {
  const sharesAtOnce = REUSES_CLEAR_HTTP2 && (!hasVersion(8, 7) || hasVersion(8, 21))
  expect(await countConnections('http', sharesAtOnce ? 50 : 2)).toBeLessThanOrEqual(4)
})
