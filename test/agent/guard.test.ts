// Every request here is aimed at a server of the test's own, on loopback.
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { type CurlAgentOptions, CurlCode, CurlHttpVersion, createFetch, curly } from 'curlwire'
import { expect, it } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import { hasFeature, httpServer, httpsServer, runScript, tcpServer, tempDir, tempFile } from '../support'
import { holder, newAgent, reasonOf } from './support'

const REFUSED = 'allowAddress refuses the address 127.0.0.1'
const guarded = (allowAddress: CurlAgentOptions['allowAddress']) =>
  curly.create({ agent: newAgent({ allowAddress }), followLocation: true })

it('gives an open and a closed port the same error, and connects to neither', async () => {
  const server = await httpServer()
  const api = guarded('public')
  const open = await reasonOf(api(server.url))
  await server.close()
  const closed = await reasonOf(api(server.url))
  expect(open.message).toContain(REFUSED)
  expect([closed.code, closed.message]).toEqual([CurlCode.CURLE_ABORTED_BY_CALLBACK, open.message])
  expect(server.connections).toEqual([])
})

it('judges the address that a spelling, resolve or connectTo leads to', async () => {
  const { port, connections } = await httpServer()
  const api = guarded('public')
  const attempts = [
    api(`http://2130706433:${port}/`),
    api(`http://0x7f.1:${port}/`),
    api(`http://localhost:${port}/`, { resolve: [`localhost:${port}:127.0.0.1`] }),
    api(`http://localhost:${port}/`, { connectTo: [`::127.0.0.1:${port}`] }),
  ]
  for (const error of await Promise.all(attempts.map(reasonOf))) expect(error.message).toContain(REFUSED)
  expect(connections).toEqual([])
})

it('gives a function an IPv4 address that is mapped into IPv6 as IPv4', async () => {
  const { port } = await httpServer()
  const seen: unknown[] = []
  await reasonOf(guarded((...where) => seen.push(where) < 0)(`http://[::ffff:127.0.0.1]:${port}/`))
  expect(seen).toEqual([['127.0.0.1', port]])
})

it('judges each hop of curly and of fetch', async () => {
  const [start, inner] = [await httpServer(holder().handler), await httpServer()]
  const agent = newAgent({ allowAddress: (_address, port) => port === start.port })
  const url = `${start.url}/to?${inner.url}/`
  expect((await reasonOf(curly(url, { agent, followLocation: true }))).message).toContain(REFUSED)
  expect(`${(await reasonOf(createFetch({ agent })(url))).cause}`).toContain(REFUSED)
  expect([start.requests.length, inner.connections.length]).toEqual([2, 0])
})

it('judges an alternative service', async () => {
  const [origin, other] = [await httpsServer(), await httpsServer()]
  const altSvc = tempFile(
    'alt',
    `h1 127.0.0.1 ${origin.port} h1 127.0.0.1 ${other.port} "20991231 00:00:00" 0 0\n`,
  )
  const ports: number[] = []
  const api = guarded((_address, port) => ports.push(port) > 0 && port === origin.port)
  await Promise.allSettled([api(origin.url, { altSvc, ...origin.options })])
  expect(ports[0]).toBe(other.port)
  expect(other.connections).toEqual([])
})

it.runIf(hasFeature('HTTP3'))('judges QUIC, on new and reused connections', async () => {
  const { url, caFile } = await http3Server((await httpServer()).port)
  let allows = false
  const api = guarded(() => allows)
  const send = () => api(url, { caInfo: caFile, httpVersion: CurlHttpVersion.V3Only })
  await expect(send()).rejects.toThrow('allowAddress refuses')
  allows = true
  expect((await send()).statusCode).toBe(200)
  allows = false
  await expect(send()).rejects.toThrow('allowAddress refuses')
})

it('judges a reused connection again, and takes none from another agent', async () => {
  const server = await httpServer()
  await curly(server.url)
  const seen: unknown[] = []
  const api = guarded((...where) => seen.push(where) <= 2)
  await api(server.url)
  await api(server.url)
  await expect(api(server.url)).rejects.toThrow(REFUSED)
  expect(seen).toEqual([0, 1, 2].map(() => ['127.0.0.1', server.port]))
  expect([server.requests.length, server.connections.length]).toEqual([3, 2])
})

it.each([
  [() => JSON.parse('{'), 'JSON'],
  [async () => true, 'not a promise'],
  [() => Promise.reject(new Error('late')), 'not a promise'],
  [() => 1, 'true or false, not 1'],
  [() => {}, 'true or false, not undefined'],
])('fails closed for a function that gives no verdict (%#)', async (allowAddress, message) => {
  const server = await httpServer()
  await expect(guarded(allowAddress as never)(server.url)).rejects.toThrow(message)
  expect(server.connections).toEqual([])
})

it('speaks only HTTP and HTTPS, whatever the options allow', async () => {
  const [start, other] = [await httpServer(holder().handler), await tcpServer()]
  const api = guarded(() => true)
  const ftp = `ftp://127.0.0.1:${other.port}/`
  for (const url of [pathToFileURL(tempFile('secret', 'a')), ftp, `${start.url}/to?${ftp}`]) {
    const error = await reasonOf(api(url, { protocolsStr: 'all', redirProtocolsStr: 'all' }))
    expect(error.code).toBe(CurlCode.CURLE_UNSUPPORTED_PROTOCOL)
  }
  await expect(api(start.url, { protocolsStr: 'https' })).rejects.toThrow('leaves out http')
  expect(other.connections).toEqual([])
})

it('refuses the options that lead past it', async () => {
  const [server, other] = [await httpServer(), await tcpServer()]
  const api = guarded(() => true)
  const socks = `socks5://127.0.0.1:${other.port}`
  await expect(api(server.url, { proxy: other.url })).rejects.toThrow("Set proxy: ''")
  await expect(api(server.url, { proxy: '', preProxy: socks })).rejects.toThrow('remove preProxy')
  await expect(api(server.url, { dohUrl: other.url })).rejects.toThrow('dohUrl')
  await expect(api(server.url, { unixSocketPath: join(tempDir(), 's') })).rejects.toThrow('unixSocketPath')
  expect([...server.connections, ...other.connections]).toEqual([])
})

it('refuses a proxy of the variables for any hop, unless the host is exempt', async () => {
  const [server, secure, proxy] = [await httpServer(holder().handler), await httpsServer(), await tcpServer()]
  const source = `
    import { CurlAgent, curly } from 'curlwire'
    const api = curly.create({ agent: new CurlAgent({ allowAddress: () => true }), followLocation: true })
    const show = (...call) => api(...call).then((r) => r.statusCode, (e) => /proxy: ''/.test(e.message)).then(console.log)
    process.env.https_proxy = '${proxy.url}'
    await show('${server.url}/to?${secure.url}/')
    process.env.http_proxy = '${proxy.url}'
    await show('${server.url}/')
    await show('${server.url}/', { proxy: '' })
    process.env.no_proxy = '127.0.0.1'
    await show('${server.url}/to?/')`
  const exit = await runScript(source, { env: { no_proxy: '', NO_PROXY: '', FORCE_COLOR: '0' } })
  expect(exit).toMatchObject({ stdout: 'true\ntrue\n200\n200\n', stderr: '' })
  expect([...proxy.connections, ...secure.connections]).toEqual([])
})
