import { AsyncLocalStorage } from 'node:async_hooks'
import { createReadStream } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { CurlCode, CurlHttpVersion, CurlMime, createFetch, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import {
  hasFeature,
  http2Server,
  httpServer,
  httpsServer,
  type Listener,
  runScript,
  tempDir,
} from '../support'
import { holder, newAgent, queueScript, reasonOf, times, until } from './support'

const openOn = (...servers: Listener[]): number =>
  servers.flatMap(({ connections }) => connections).filter((socket) => !socket.destroyed).length

/** Each value of this option has a pool of its own. */
const pool = (number: number) => ({ resolve: [`pool${number}.test:1:127.0.0.1`] })

describe('the queue', () => {
  it.each([httpServer, httpsServer])('lets no more run than maxSockets (%#)', async (serve) => {
    const { handler, held, release } = holder()
    const server = await serve(handler)
    const agent = newAgent({ maxSockets: 2 })
    const all = times(6, () => curly(`${server.url}/held`, { agent, ...server.options }))
    for (const queued of [4, 2, 0]) {
      await until(() => held.length === 2)
      expect(agent.stats).toEqual({ running: 2, queued, sockets: 2 })
      release()
    }
    await Promise.all(all)
    expect(server.connections).toHaveLength(2)
  })

  it('keeps the order of arrival across origins and faces', async () => {
    const seen: number[] = []
    const servers = await Promise.all(
      times(3, () => httpServer(({ url = '' }, res) => res.end(`${seen.push(Number(url.slice(1)))}`))),
    )
    const agent = newAgent({ maxSockets: 1, maxTotalSockets: 1 })
    const send = [createFetch({ agent }), curly.create({ agent })]
    await Promise.all(
      times(30, (index) => send[index % 2]?.(`${servers[((index * index) % 7) % 3]?.url}/${index}`)),
    )
    expect(seen).toEqual(times(30, (index) => index))
  })

  it('does not hold one origin back for another', async () => {
    const [busy, free] = [await httpServer(() => {}), await httpServer()]
    const agent = newAgent({ maxSockets: 1, maxTotalSockets: 2 })
    times(3, () => reasonOf(curly(busy.url, { agent })))
    expect((await curly(free.url, { agent })).statusCode).toBe(200)
  })

  it.for(['2', '3'])('shares one connection over HTTP/%s', async (version, { skip }) => {
    skip(version === '3' && !hasFeature('HTTP3'))
    const { handler, held, release } = holder()
    const { url, caFile } =
      version === '2' ? await http2Server(handler) : await http3Server((await httpServer(handler)).port)
    const agent = newAgent({ maxSockets: 1, maxTotalSockets: 1 })
    const httpVersion = version === '3' ? CurlHttpVersion.V3Only : undefined
    for (const _ of ['new', 'reused']) {
      const all = times(20, () => curly(`${url}/held`, { agent, caInfo: caFile, httpVersion }))
      await until(() => held.length === 20)
      expect(agent.stats).toEqual({ running: 20, queued: 0, sockets: 1 })
      release()
      await Promise.all(all)
    }
  })

  it('drops a request that is aborted or times out as it waits, with its stream', async () => {
    const { handler, held, release } = holder()
    const server = await httpServer(handler)
    const api = curly.create({ agent: newAgent({ maxSockets: 1 }) })
    const first = api(`${server.url}/held`)
    const controller = new AbortController()
    const stream = new Readable({ read() {} })
    const aborted = [
      reasonOf(api(server.url, { signal: controller.signal })),
      reasonOf(api.put(server.url, { signal: controller.signal, curlyStreamUpload: stream })),
      reasonOf(api(server.url, { signal: AbortSignal.abort('enough') })),
    ]
    const late = [{ timeoutMs: 20 }, { timeout: 0.02 }].map((options) => reasonOf(api(server.url, options)))
    const last = api(`${server.url}/last`)
    controller.abort('enough')
    expect(await Promise.all(aborted)).toEqual(['enough', 'enough', 'enough'])
    expect(stream.destroyed).toBe(true)
    for (const error of await Promise.all(late)) {
      expect(error.code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
      expect(error.message).toContain('waiting for a connection')
    }
    await until(() => held.length === 1)
    release()
    await Promise.all([first, last])
    expect(server.requests.map(({ url }) => url)).toEqual(['/held', '/last'])
  })

  it('takes the wait off the time-out', async () => {
    // The second reply would come in time, if its time began with its turn.
    const server = await httpServer((_req, res) => setTimeout(() => res.end(), 200))
    const api = curly.create({ agent: newAgent({ maxSockets: 1 }) })
    const [, error] = await Promise.all([api(server.url), reasonOf(api(server.url, { timeoutMs: 300 }))])
    expect(error.code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
  })

  it('fails a request whose stream has failed as it waited', async () => {
    const server = await httpServer((_req, res) => setTimeout(() => res.end(), 30))
    const api = curly.create({ agent: newAgent({ maxSockets: 1 }) })
    const first = api(server.url)
    const curlyStreamUpload = createReadStream(join(tempDir(), 'missing'))
    expect((await reasonOf(api.put(server.url, { curlyStreamUpload }))).cause).toMatchObject({
      code: 'ENOENT',
    })
    await first
  })

  it('sends a form as it was at the call', async () => {
    const server = await httpServer()
    const api = curly.create({ agent: newAgent({ maxSockets: 1 }) })
    const form = new CurlMime()
    const part = form.addPart().setName('n')
    await Promise.all(
      times(3, (index) => {
        part.setData(`value ${index}`)
        return api.post(server.url, { curlyMimePost: form })
      }),
    )
    expect(server.requests.map(({ body }) => /value (.)/.exec(`${body}`)?.[1])).toEqual(['0', '1', '2'])
  })

  it('starts each request in the async context of its call', async () => {
    const server = await httpServer()
    const storage = new AsyncLocalStorage<number>()
    const seen: unknown[] = []
    const agent = newAgent({ maxSockets: 1, allowAddress: () => seen.push(storage.getStore()) > 0 })
    await Promise.all(times(3, (index) => storage.run(index, () => curly(server.url, { agent }))))
    expect(seen).toEqual([0, 1, 2])
  })

  it('holds under 2 KB for each request that waits', async () => {
    const { stdout, stderr } = await runScript(queueScript(2000), {
      nodeArgs: ['--expose-gc'],
      deadline: 60_000,
    })
    expect(stderr).toBe('')
    expect(JSON.parse(stdout)).toMatchObject({ queued: 1992, connections: 8 })
    expect(JSON.parse(stdout).bytes).toBeLessThan(2000)
  })
})

describe('the sockets that a server counts', () => {
  it.each([0, 1])('include idle ones, with %i further pools', async (step) => {
    const servers = await Promise.all(times(5, () => httpServer()))
    const agent = newAgent({ maxTotalSockets: 2 })
    for (const [index, { url }] of servers.entries()) {
      await curly(url, { agent, ...pool(index * step) })
      expect(agent.stats.sockets).toBeLessThanOrEqual(2)
      await until(() => openOn(...servers) <= 2)
    }
  })

  it.each([0, 1])('include those of redirects, with %i further pools', async (step) => {
    let [active, most] = [0, 0]
    const target = await httpServer(async (_req, res) => {
      most = Math.max(most, ++active)
      await sleep(10)
      active--
      res.end('ok')
    })
    const starts = await Promise.all(times(4, () => httpServer(holder().handler)))
    const api = curly.create({ agent: newAgent({ maxSockets: 2 }), followLocation: true })
    const results = await Promise.all(
      times(16, (index) => api(`${starts[index % 4]?.url}/to?${target.url}/`, pool((index % 3) * step))),
    )
    expect(results.map(({ statusCode }) => statusCode)).toEqual(times(16, () => 200))
    expect(most).toBeLessThanOrEqual(2)
    await until(() => openOn(target) <= 2)
  })

  it('do not keep a redirect from a free origin while others wait for a busy one', async () => {
    const [busy, freed] = [holder(), holder()]
    const [first, second] = [await httpServer(busy.handler), await httpServer(freed.handler)]
    const starts = await Promise.all(times(9, () => httpServer(holder().handler)))
    const api = curly.create({ agent: newAgent({ maxSockets: 1 }), followLocation: true })
    for (const { url } of [first, second]) api(`${url}/held`).catch(() => {})
    await until(() => busy.held.length + freed.held.length === 2)
    const redirected = starts.map(({ url }, index) => api(`${url}/to?${(index === 8 ? second : first).url}/`))
    Promise.allSettled(redirected)
    await until(() => starts.every(({ requests }) => requests.length === 1))
    await sleep(50)
    freed.release()
    await until(() => second.requests.length === 2)
  })

  it('leave room for a redirect when there is only one', async () => {
    const [start, target] = [await httpServer(holder().handler), await httpServer()]
    const agent = newAgent({ maxTotalSockets: 1 })
    const url = `${start.url}/to?${target.url}/`
    await Promise.all([
      ...times(4, (index) => curly(url, { agent, followLocation: true, ...pool(index % 2) })),
      createFetch({ agent })(url),
    ])
    expect([start.requests.length, target.requests.length]).toEqual([5, 5])
    await until(() => openOn(start, target) <= 1)
  })

  it('make an upload of another pool wait for a shared connection, and send it once', async () => {
    const { handler, held, release } = holder()
    const server = await http2Server(handler)
    const api = curly.create({ agent: newAgent({ maxSockets: 1 }), ...server.options })
    const first = api(`${server.url}/held`)
    await until(() => held.length === 1)
    const upload = api.put(server.url, { ...pool(1), curlyStreamUpload: Readable.from(['whole']) })
    const late = await reasonOf(api(server.url, { ...pool(2), timeoutMs: 50 }))
    expect(late.code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
    expect(server.connections).toHaveLength(1)
    release()
    await Promise.all([first, upload])
    expect(server.requests.map(({ body }) => `${body}`)).toEqual(['', 'whole'])
    await until(() => openOn(server) === 1)
  })

  it('never make a POST go twice for want of room', async () => {
    const { handler, held } = holder()
    const [start, target] = [await httpServer(handler), await httpServer(handler)]
    const api = curly.create({ agent: newAgent({ maxSockets: 1 }), followLocation: true })
    reasonOf(api(`${target.url}/held`))
    await until(() => held.length === 1)
    const error = await reasonOf(api.post(`${start.url}/to?${target.url}/`, { ...pool(1), postFields: 'a' }))
    expect(error.message).toContain('an agent of its own')
    expect([start.requests.length, target.connections.length]).toEqual([1, 1])
  })
})
