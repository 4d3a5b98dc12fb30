import { Agent } from 'node:http'
import type { TLSSocket } from 'node:tls'
import { CurlAgent, CurlCode, CurlShareLock, createFetch, curly, fetch, Share } from 'curlwire'
import { expect, it } from 'vitest'
import { httpServer, httpsServer, runScript } from '../support'
import { holder, newAgent, reasonOf, times, until } from './support'

it('serves curly, createFetch and init.curl from one connection, and null gives the default agent', async () => {
  const server = await httpServer()
  const agent = newAgent()
  await curly(server.url, { agent })
  await createFetch({ agent })(server.url)
  await fetch(server.url, { curl: { agent } })
  expect(server.connections).toHaveLength(1)
  await curly.create({ agent })(server.url, { agent: null })
  await createFetch({ agent })(server.url, { curl: { agent: null } })
  expect(server.connections).toHaveLength(2)
  expect(agent.stats).toEqual({ running: 0, queued: 0, sockets: 1 })
})

it('shares no connection or TLS session with another agent', async () => {
  const server = await httpsServer((req, res) => res.end(`${(req.socket as TLSSocket).isSessionReused()}`))
  const resumes = async (agent?: CurlAgent) =>
    `${(await curly(server.url, { agent, ...server.options })).data}`
  expect([await resumes(), await resumes(newAgent()), await resumes(newAgent())]).toEqual(
    times(3, () => 'false'),
  )
  expect(server.connections).toHaveLength(3)
})

it('closes an idle connection after idleTimeoutMs', async () => {
  const server = await httpServer()
  Object.assign(server.raw, { keepAliveTimeout: 0 })
  const agent = newAgent({ idleTimeoutMs: 50 })
  await curly(server.url, { agent })
  await until(() => agent.stats.sockets === 0 && server.connections.every((socket) => socket.destroyed))
})

it('close() refuses new requests, and finishes those that wait or are redirected', async () => {
  const server = await httpServer(holder().handler)
  const agent = newAgent({ maxSockets: 1 })
  const accepted = [curly(server.url, { agent }), fetch(`${server.url}/to?/`, { curl: { agent } })]
  const closed = agent[Symbol.asyncDispose]()
  expect((await reasonOf(curly(server.url, { agent }))).message).toContain('The agent is closed')
  await Promise.all([closed, agent.close(), ...accepted])
  expect(agent.stats).toEqual({ running: 0, queued: 0, sockets: 0 })
  await expect(fetch(server.url, { curl: { agent } })).rejects.toThrow('The agent is closed')
  expect(server.requests).toHaveLength(3)
  await until(() => server.connections.every((socket) => socket.destroyed))
})

it('close() waits for a fetch whose body is still being read', async () => {
  const server = await httpServer()
  const agent = newAgent()
  const send = () => fetch(new Request(server.url, { method: 'POST', body: 'a' }), { curl: { agent } })
  await Promise.all([send(), agent.close(), expect(send()).rejects.toThrow('The agent is closed')])
  expect(server.requests.map(({ body }) => `${body}`)).toEqual(['a'])
})

it('destroy() fails what runs, streams or waits with its reason, also after close()', async () => {
  const server = await httpServer((req, res) => req.url === '/stream' && res.write('a'))
  const agent = newAgent({ maxSockets: 2 })
  const { data } = await curly(`${server.url}/stream`, { agent, curlyStreamResponse: true })
  const all = [data.toArray(), ...times(3, () => curly(server.url, { agent }))].map(reasonOf)
  const fetched = reasonOf(fetch(server.url, { curl: { agent } }))
  await until(() => server.requests.length === 2)
  const reason = new Error('Shutting down')
  await Promise.all([agent.close(), agent.destroy(reason)])
  expect(await Promise.all(all)).toEqual(times(4, () => reason))
  expect((await fetched).cause).toBe(reason)
  expect(agent.stats).toEqual({ running: 0, queued: 0, sockets: 0 })
  expect(server.requests).toHaveLength(2)
})

it('may be destroyed from inside libcurl, with no reason', async () => {
  const server = await httpServer()
  const agent: CurlAgent = newAgent({ allowAddress: () => Boolean(agent.destroy()) })
  expect(await reasonOf(curly(server.url, { agent }))).toMatchObject({
    code: CurlCode.CURLE_ABORTED_BY_CALLBACK,
    message: expect.stringContaining('its agent was destroyed'),
  })
  await agent.close()
  expect(server.connections).toEqual([])
})

it('keeps no process alive, and may be collected with its connections open', async () => {
  const server = await httpServer()
  const source = `
    import { CurlAgent, curly } from 'curlwire'
    const send = (agent) => Promise.all([0, 1, 2].map(() => curly('${server.url}', { agent, timeout: 100 })))
    const options = { maxSockets: 1, idleTimeoutMs: 100_000, allowAddress: () => (gc(), true) }
    await send(new CurlAgent(options))
    await send((globalThis.kept = new CurlAgent(options)))`
  expect(await runScript(source, { nodeArgs: ['--expose-gc'] })).toMatchObject({ code: 0, stderr: '' })
})

it.each([new Agent(), false, {}, 'agent'])('refuses what is no CurlAgent (%#)', async (value) => {
  const { url, connections } = await httpServer()
  const agent = value as CurlAgent
  await expect(curly(url, { agent })).rejects.toThrow('agent must be a CurlAgent')
  await expect(fetch(url, { curl: { agent } })).rejects.toThrow('agent must be a CurlAgent')
  expect(() => createFetch({ agent })).toThrow(TypeError)
  expect(connections).toEqual([])
})

it('refuses a Share of connections', async () => {
  const { url } = await httpServer()
  const share = new Share()
  share.setOpt('SHARE', CurlShareLock.DataConnect)
  await expect(curly(url, { agent: newAgent(), share })).rejects.toThrow('cannot use those of a Share')
})

it.each([
  [{ maxSockets: 0 }, RangeError],
  [{ maxSockets: 1.5 }, RangeError],
  [{ maxTotalSockets: '8' }, TypeError],
  [{ idleTimeoutMs: Number.NaN }, RangeError],
  [{ allowAddress: 'private' }, TypeError],
  [{ allowAddress: null }, TypeError],
  [{ keepAlive: true }, TypeError],
  [8, TypeError],
])('refuses the options %o', (options, kind) => {
  expect(() => new CurlAgent(options as never)).toThrow(kind)
})
