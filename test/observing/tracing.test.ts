import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { pathToFileURL } from 'node:url'
import { SpanStatusCode } from '@opentelemetry/api'
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import { curly, fetch } from 'curlwire'
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { http2Server, httpServer, tcpServer, tempFile } from '../support'

interface Message {
  request: { origin: string; path: string; headers: string[]; addHeader(name: string, value: string): void }
  socket?: object
}

function listen(name: string, listener: (message: Message) => void): void {
  const hear = (message: unknown) => listener(message as Message)
  subscribe(`undici:${name}`, hear)
  onTestFinished(() => void unsubscribe(`undici:${name}`, hear))
}

const FACES = [
  {
    name: 'curly',
    get: (url: string, signal?: AbortSignal, curl = {}) => curly.get(url, { signal, ...curl }),
  },
  {
    name: 'fetch',
    get: async (url: string, signal?: AbortSignal, curl = {}) => (await fetch(url, { signal, curl })).text(),
  },
]

describe('the channels', () => {
  const NAMES = [
    'request:create',
    'client:sendHeaders',
    'request:bodySent',
    'request:headers',
    'request:trailers',
  ]

  it.each(FACES)('hear of a request of $name in order, as one object', async ({ get }) => {
    const { url, port, options } = await http2Server()
    const heard: [string, Message][] = []
    for (const name of [...NAMES, 'request:error']) listen(name, (message) => heard.push([name, message]))
    await get(`${url}/a?b=c#d`, undefined, options)
    expect(heard.map(([name]) => name)).toEqual(NAMES)
    expect(new Set(heard.map(([, { request }]) => request)).size).toBe(1)
    expect(heard[1]?.[1]).toMatchObject({
      request: { origin: url, path: '/a?b=c', method: 'GET' },
      socket: { remoteAddress: '127.0.0.1', remotePort: port, alpnProtocol: 'h2' },
    })
  })

  it("take headers in Sentry's way, and leave the others as they were", async () => {
    const { url, requests } = await httpServer()
    listen('request:create', ({ request: { headers } }) => {
      headers.push('sentry-trace', 'abc-def-1')
      headers[headers.indexOf('baggage') + 1] += ',sentry-release=1'
      headers.splice(headers.indexOf('x-gone'), 2)
    })
    await curly.get(url, { httpHeader: ['baggage: a=b', 'x-gone: 1', 'x-empty;', 'Accept:'] })
    await fetch(url, { headers: { baggage: 'a=b', 'x-gone': '1', 'x-empty': '' } })
    for (const { headers } of requests) {
      expect(headers).toMatchObject({
        'sentry-trace': 'abc-def-1',
        baggage: 'a=b,sentry-release=1',
        'x-empty': '',
      })
      expect(headers).not.toHaveProperty('x-gone')
    }
    expect(requests[0]?.headers).not.toHaveProperty('accept')
  })

  it.each(FACES)('fail a request of $name that is given a bad header', async ({ get }) => {
    const { url, connections } = await httpServer()
    let errors = 0
    listen('request:create', ({ request }) => request.addHeader('a', 'b\r\nc: d'))
    listen('request:error', () => errors++)
    await expect(get(url)).rejects.toThrow('a header that HTTP forbids')
    expect([errors, connections.length]).toEqual([1, 0])
  })

  it('hear nothing of another protocol', async () => {
    const heard: Message[] = []
    listen('request:create', (message) => heard.push(message))
    await curly.get(pathToFileURL(tempFile('a.txt', 'a')))
    expect(heard).toEqual([])
  })
})

describe('OpenTelemetry', () => {
  const exporter = new InMemorySpanExporter()
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
  const clientSpans = () => exporter.getFinishedSpans().filter(({ name }) => name === 'GET')
  let instrumentation: UndiciInstrumentation

  beforeAll(() => {
    provider.register()
    instrumentation = new UndiciInstrumentation()
    instrumentation.setTracerProvider(provider)
  })
  beforeEach(() => exporter.reset())
  afterAll(() => instrumentation.disable())

  const under = (action: () => Promise<unknown>) =>
    provider.getTracer('test').startActiveSpan('parent', async (span) => {
      await action()
      return span.spanContext().spanId
    })

  it.each(FACES)('gives each request of $name a span under its own parent', async ({ get }) => {
    const { url, port, requests } = await httpServer()
    const parents = await Promise.all([0, 1, 2].map((index) => under(() => get(`${url}/${index}`))))
    expect(clientSpans()).toHaveLength(3)
    for (const span of clientSpans()) {
      const path = span.attributes['url.path'] as string
      const { traceId, spanId } = span.spanContext()
      expect(span.parentSpanContext?.spanId).toBe(parents[Number(path.slice(1))])
      expect(span.attributes).toMatchObject({ 'http.response.status_code': 200, 'network.peer.port': port })
      expect(requests.find((each) => each.url === path)?.headers.traceparent).toBe(
        `00-${traceId}-${spanId}-01`,
      )
    }
  })

  it('gives each redirect of fetch a span, and its own traceparent', async () => {
    const { url, requests } = await httpServer((req, res) =>
      req.url === '/' ? res.writeHead(302, { location: '/b' }).write('a body that never ends') : res.end(),
    )
    const parent = await under(async () => (await fetch(url)).text())
    const spans = clientSpans()
    expect(spans.map(({ attributes }) => attributes['http.response.status_code'])).toEqual([302, 200])
    spans.forEach((span, index) => {
      expect([span.parentSpanContext?.spanId, span.status.code]).toEqual([parent, SpanStatusCode.UNSET])
      expect(requests[index]?.headers.traceparent).toMatch(
        new RegExp(`^00-\\w+-${span.spanContext().spanId}-01$`),
      )
    })
  })

  describe.each(FACES)('ends the span of $name', ({ get }) => {
    const CUT = 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\na'
    it.each<[string, () => Promise<unknown>]>([
      ['a reset', async () => get((await tcpServer((socket) => socket.resetAndDestroy())).url)],
      ['a cut body', async () => get((await tcpServer((socket) => socket.end(CUT))).url)],
      ['a refused certificate', async () => get((await http2Server()).url)],
      ['a time-out', async () => get((await tcpServer()).url, undefined, { timeoutMs: 20 })],
      ['an abort', async () => get((await tcpServer()).url, AbortSignal.timeout(20))],
      [
        'an abort in the body',
        async () => get((await tcpServer((s) => s.write(CUT))).url, AbortSignal.timeout(50)),
      ],
      [
        'an abort with null as its reason',
        async () => {
          const controller = new AbortController()
          return get((await tcpServer(() => controller.abort(null))).url, controller.signal)
        },
      ],
      [
        'a callback that throws',
        async () =>
          get((await httpServer()).url, undefined, { curlyProgressCallback: () => expect.unreachable() }),
      ],
    ])('after %s', async (_, fail) => {
      expect(await Promise.allSettled([fail()])).toMatchObject([{ status: 'rejected' }])
      await expect.poll(() => clientSpans().length, { interval: 5 }).toBe(1)
    })
  })
})
