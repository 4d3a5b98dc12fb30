import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import type { ServerHttp2Session } from 'node:http2'
import { setTimeout as sleep } from 'node:timers/promises'
import { curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import {
  type Handler,
  hasVersion,
  http2Server,
  httpServer,
  httpsServer,
  noise,
  runScript,
  type TestServer,
} from '../support'

const PATIENCE = { timeout: 15_000 }
const many = <T>(length: number, make: (index: number) => T) =>
  Promise.all(Array.from({ length }, (_, i) => make(i)))
const openOf = (server: TestServer) => server.connections.filter((socket) => !socket.destroyed).length

/** Answers nobody until this many requests have come, so that none can reuse the connection of another. */
function together(count: number): Handler {
  const waiting: (() => void)[] = []
  return (_req, res) => {
    if (waiting.push(() => res.end()) >= count)
      for (const end of waiting.slice(waiting.length > count ? -1 : 0)) end()
  }
}

function sessionsOf(server: TestServer): ServerHttp2Session[] {
  const sessions: ServerHttp2Session[] = []
  server.raw.on('session', (session) => sessions.push(session))
  return sessions
}

describe('an idle connection', () => {
  it.runIf(process.platform === 'linux')('frees its descriptor when the server closes it', async () => {
    const servers = await Promise.all([httpServer(), httpsServer(), http2Server()])
    const descriptors = () => readdirSync('/proc/self/fd').length
    for (const server of servers) await curly(server.url, server.options)
    const before = descriptors()
    for (const server of servers) server.connections[0].destroy()
    await expect.poll(descriptors, PATIENCE).toBeLessThanOrEqual(before - 2 * servers.length)
  })

  it('is closed when a burst left it, unless it is one of a modest pool or has a paused download', async () => {
    const body = noise(8_000_000)
    const slow = await httpServer((req, res) => res.end(req.url === '/large' ? body : ''))
    await curly(slow.url)
    const paused = await curly(`${slow.url}/large`, { curlyStreamResponse: true })
    const servers = await many(3, () => httpServer(together(50)))
    for (const server of servers) Object.assign(server.raw, { keepAliveTimeout: 0 })
    await many(150, (index) => curly(servers[index % 3].url))
    await expect.poll(() => servers.reduce((sum, server) => sum + openOf(server), 0), PATIENCE).toBe(64)
    expect(Buffer.concat(await paused.data.toArray()).equals(body)).toBe(true)
  })

  it('fails no request when it and many others have had a GOAWAY', async () => {
    const server = await http2Server()
    const sessions = sessionsOf(server)
    await many(10, () => curly(server.url, { ...server.options, freshConnect: true }))
    for (const session of sessions) session.goaway()
    await sleep(20)
    expect((await curly(server.url, server.options)).statusCode).toBe(200)
  })
})

describe('a burst of HTTP/2 shares its connections', () => {
  it('when its first request is aborted', async () => {
    const server = await http2Server()
    const controller = new AbortController()
    server.raw.once('connection', () => controller.abort())
    const first = curly(server.url, { ...server.options, signal: controller.signal }).catch(() => {})
    await Promise.all([first, many(100, () => curly(server.url, server.options))])
    expect(server.connections.length).toBeLessThan(10)
  })

  it.each([{}, { postFields: 'a' }])(
    'when a connection has dropped under an unread response, with %j',
    async (body) => {
      const server = await http2Server((req, res) =>
        req.url === '/large' ? res.write(noise(500_000)) : res.end(),
      )
      const unread = await curly(`${server.url}/large`, { ...server.options, curlyStreamResponse: true })
      await sleep(100)
      await once(server.connections[0].resetAndDestroy(), 'close')
      await many(100, () => curly(server.url, { ...server.options, ...body }))
      unread.data.destroy()
      // An old libcurl does not wait for a second connection to an origin, as docs/old-libcurl.md says.
      if (hasVersion(8, 21)) expect(server.connections.length).toBeLessThan(10)
    },
  )
})

it.runIf(process.platform === 'linux')(
  'names descriptors when they run out, and gives them back',
  async () => {
    const server = await httpServer()
    Object.assign(server.raw, { keepAliveTimeout: 0 })
    const exit = await runScript(`
    import { execFileSync } from 'node:child_process'
    import { openSync, readdirSync } from 'node:fs'
    import { setTimeout as sleep } from 'node:timers/promises'
    import { curly } from 'curlwire'
    await curly('${server.url}')
    const count = () => { try { return readdirSync('/proc/self/fd').length } catch { return Infinity } }
    const before = count()
    execFileSync('prlimit', ['--pid', String(process.pid), '--nofile=' + (before + 30)])
    const results = await Promise.allSettled(Array.from({ length: 60 }, () => curly('${server.url}')))
    console.log([...new Set(results.map(({ reason }) => /descriptors/.test(reason?.message) || reason?.message))].sort())
    while (count() > before) await sleep(50)
    await curly('${server.url}')`)
    expect(exit).toMatchObject({ code: 0, stdout: '[ true, undefined ]\n' })
  },
)
