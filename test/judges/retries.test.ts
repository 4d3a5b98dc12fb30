// The judge of retries and resumed downloads is what the server holds, and what it has acted on.
import { createHash } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { CurlEasyError, CurlHttpVersion, curly, fetch } from 'curlwire'
import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import { type Handler, hasFeature, http2Server, httpServer, tempDir } from '../support'
import { breakOff, DOWNLOADS, type Fault, serve, type Version } from './support/flaky-resource'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })

const LARGEST = 200_000
const STALL_MS = 100
const STATUSES = [404, 408, 416, 429, 500, 502, 503, 504]

const LINKS = [
  { name: 'HTTP/1.1', open: (handler: Handler) => httpServer(handler, { streaming: true }) },
  { name: 'HTTP/2', open: (handler: Handler) => http2Server(handler, { streaming: true }) },
  {
    name: 'HTTP/3',
    async open(handler: Handler) {
      const { url, caFile } = await http3Server((await httpServer(handler, { streaming: true })).port)
      return { url, options: { CAINFO: caFile, HTTP_VERSION: CurlHttpVersion.V3Only } }
    },
  },
]

const bytesOf = (seed: number, size: number) =>
  createHash('shake128', { outputLength: size }).update(String(seed)).digest()

const dateOf = (secondsAgo: number) => new Date(Date.UTC(2020, 0, 1) - secondsAgo * 1000).toUTCString()

/** The weak ones stay the same when the content changes, as they may. */
const VALIDATORS = {
  tag: (version: number) => ({ etag: `"${version}"` }),
  oldDate: (version: number) => ({ 'last-modified': dateOf(1000 - version), date: dateOf(0) }),
  weakTag: () => ({ etag: 'W/"0"', 'last-modified': dateOf(1000), date: dateOf(0) }),
  freshDate: () => ({ 'last-modified': dateOf(0), date: dateOf(0) }),
  none: () => ({}),
}

const ending = fc.constantFrom(...Array(6).fill('close'), ...Array(6).fill('reset'), 'stall')
const after = fc.oneof(fc.constantFrom(-1, 0, 1), fc.nat(2000), fc.nat(LARGEST / 10), fc.nat(LARGEST / 2))

const download = fc.record({
  way: fc.constantFrom(...(Object.keys(DOWNLOADS) as (keyof typeof DOWNLOADS)[])),
  size: fc.integer({ min: 1, max: LARGEST }),
  validator: fc.constantFrom<keyof typeof VALIDATORS>(
    'tag',
    'tag',
    'tag',
    'oldDate',
    'weakTag',
    'freshDate',
    'none',
  ),
  isRedirected: fc.boolean(),
  faults: fc.array(
    fc.record({
      after,
      ending,
      status: sometimes(8, ...STATUSES),
      ignores: sometimes<Fault['ignores']>(3, 'range', 'if-range', 'if-range'),
      shift: sometimes(10, -1, 1, -500, 500),
      omitsLength: sometimes(6, true),
      wrongRange: sometimes(12, 'bytes 0-0/1', 'bytes */9', 'bytes 5-2/*', 'items 1-2/3', ''),
      growth: sometimes(6, 0, 0, 7),
    }),
    { minLength: 2, maxLength: 5 },
  ),
})

const upload = fc.record({
  face: fc.constantFrom('curly', 'fetch'),
  method: fc.constantFrom('POST', 'POST', 'PATCH', 'PUT'),
  hasKey: sometimes(4, true),
  source: fc.constantFrom('bytes', 'stream', 'changing'),
  size: fc.integer({ min: 1, max: LARGEST }),
  faults: fc.array(
    fc.record({
      after: sometimes(2, 0, 1, 70_000, LARGEST),
      ending,
      status: fc.constantFrom(303, ...STATUSES),
    }),
    { minLength: 1, maxLength: 3 },
  ),
})

const optionsFor = (faults: Fault[]) => ({
  retry: { limit: faults.length, minDelayMs: 0 },
  ...(faults.some((fault) => fault.ending === 'stall') && { timeoutMs: STALL_MS }),
})

/** Each case has a path of its own, so that a request which comes late is not taken for one of the next. */
async function stage(open: (typeof LINKS)[number]['open']) {
  const handlers: Handler[] = []
  const server = await open((req, res, received) =>
    handlers[Number.parseInt(received.url.slice(1), 10)]?.(req, res, received),
  )
  return {
    options: server.options,
    urlFor: (handler: Handler) => `${server.url}/${handlers.push(handler) - 1}`,
  }
}

function expectTransferError(error: unknown) {
  expect(error instanceof TypeError ? error.cause : error).toBeInstanceOf(CurlEasyError)
}

describe.for(LINKS)('over $name', ({ name, open }) => {
  const isProxied = name === 'HTTP/3'
  const lacksProtocol = isProxied && !hasFeature('HTTP3')

  it.skipIf(lacksProtocol)('a download gives the exact bytes of one version, or an error', async () => {
    const { options, urlFor } = await stage(open)
    const folder = tempDir()
    const check = async ({ way, size, validator, isRedirected, faults }: Given<typeof download>) => {
      const versionOf = (index: number, growth = 0): Version => ({
        content: bytesOf(index, size + growth),
        headers: VALIDATORS[validator](index),
      })
      const versions = [versionOf(0)]
      const due = [...faults]
      const url = urlFor((req, res, received) => {
        if (received.url.endsWith('/moved'))
          return res.writeHead(302, { location: received.url.slice(0, -6) }).end()
        const { growth, wrongRange, ...fault } = due.shift() ?? ({} as (typeof due)[number])
        // Ignoring `If-Range` does harm only when there is a new version.
        if (growth !== undefined || fault.ignores === 'if-range')
          versions.push(versionOf(versions.length, growth))
        const headers = wrongRange !== undefined && req.headers.range ? { 'content-range': wrongRange } : {}
        // Caddy may end a response of unknown length in good order when its own source is cut.
        const omitsLength = fault.omitsLength && !isProxied
        return serve(req, res, versions.at(-1) as Version, { ...fault, headers, omitsLength })
      })
      const given = { ...options, ...optionsFor(faults), ...(way !== 'fetch' && { followLocation: true }) }
      const outcome = await DOWNLOADS[way](
        isRedirected ? `${url}/moved` : url,
        given,
        join(folder, 'file'),
      ).catch((error: Error) => error)

      expect(readdirSync(folder).filter((file) => file !== 'file')).toEqual([])
      const isOnlyCut = (fault: (typeof faults)[number]) =>
        fault.ending !== 'stall' &&
        [fault.status, fault.ignores, fault.shift, fault.wrongRange, fault.growth, fault.omitsLength].every(
          (each) => each === undefined,
        )
      const canGoOn = validator === 'tag' || validator === 'oldDate' || way === 'buffered' || way === 'file'
      if (canGoOn && faults.every(isOnlyCut)) expect(outcome).toMatchObject({ status: 200 })
      if (outcome instanceof Error) expectTransferError(outcome)
      else if (outcome.status === 200)
        expect(versions.some(({ content }) => content.equals(outcome.body))).toBe(true)
      else if (isProxied && outcome.status === 502) expect(['', 'status 502']).toContain(String(outcome.body))
      else expect(String(outcome.body)).toBe(`status ${outcome.status}`)
    }
    await search(download, check, { cases: 60, share: 1 / 5 })
  })

  it.skipIf(lacksProtocol)('a body arrives whole, and only once unless it is safe to repeat', async () => {
    const { options, urlFor } = await stage(open)
    const check = async ({ face, method, hasKey, source, size, faults }: Given<typeof upload>) => {
      const contents: Buffer[] = []
      const nextContent = () => contents[contents.push(bytesOf(contents.length, size)) - 1] as Buffer
      const arrived: Buffer[] = []
      const due = [...faults]
      let begun = 0
      const url = urlFor(async (req, res, received) => {
        if (req.method === 'GET') return res.writeHead(503).end()
        begun++
        const { after = Infinity, ending, status = 200 } = due.shift() ?? {}
        let count = 0
        const body = buffer(req)
        req.on('data', ({ length }) => {
          if (count <= after && count + length > after) breakOff(req, res, ending)
          count += length
        })
        const whole = await body.catch(() => undefined)
        if (!whole || !(await received.ended) || count > after) return
        arrived.push(whole)
        return res.writeHead(status, { location: received.url }).end()
      })
      const headers = { ...(hasKey && { 'idempotency-key': '1' }), 'content-length': String(size) }
      const streamOf = () => Readable.from([nextContent()])
      const body = source === 'bytes' ? nextContent() : source === 'stream' ? streamOf() : streamOf
      const given = { ...options, ...optionsFor(faults) }
      const sent =
        face === 'fetch'
          ? fetch(url, { method, headers, body, duplex: 'half', curl: given }).then(async (response) => {
              await response.arrayBuffer()
              return response.status
            })
          : curly[method.toLowerCase() as 'post'](url, {
              ...given,
              followLocation: true,
              httpHeader: hasKey ? ['Idempotency-Key: 1'] : [],
              ...(Buffer.isBuffer(body)
                ? { postFields: body }
                : { curlyStreamUpload: body, postFieldSizeLarge: size, inFileSizeLarge: size }),
            }).then(({ statusCode }) => statusCode)
      const status = await sent.catch(expectTransferError)

      if ((method !== 'PUT' && !hasKey) || source === 'stream') expect(begun).toBeLessThanOrEqual(1)
      for (const each of arrived) expect(contents.some((content) => content.equals(each))).toBe(true)
      if (status === 200) expect(arrived.length).toBeGreaterThan(0)
    }
    await search(upload, check, { cases: 40, share: 1 / 8 })
  })
})

type Given<Arbitrary> = Arbitrary extends fc.Arbitrary<infer Case> ? Case : never
