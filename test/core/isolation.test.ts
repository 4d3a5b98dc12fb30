// Requests of `curly` and `Curl` share handles, names and connections, but no request may change another.
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { Readable } from 'node:stream'
import { Curl, curly, Easy, Multi } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { hasVersion, httpServer, IS_WINDOWS, newCurl, perform, runScript, tcpServer } from '../support'

/** One port on two addresses. Each replies with its own. */
async function twoAddresses(reply = (req, res) => res.end(req.socket.localAddress)) {
  const first = await httpServer(reply)
  const second = createServer(reply).listen(first.port, '127.0.0.2')
  onTestFinished(() => void second.close().closeAllConnections())
  await once(second, 'listening')
  const pin = (address: string, host = 'a.localhost') => [`${host}:${first.port}:${address}`]
  const where = async (options = {}) => String((await curly(url, options)).data)
  const url = `http://a.localhost:${first.port}/`
  return { first, url, pin, where }
}

describe('RESOLVE', () => {
  it.each(['a.localhost', '+a.localhost', '*'])('for %s holds for its own request alone', async (host) => {
    const { pin, where } = await twoAddresses()
    const pinned = { resolve: pin('127.0.0.2', host) }
    const places = [await where(pinned), await where(), await where(pinned), await where()]
    expect(places).toEqual(['127.0.0.2', '127.0.0.1', '127.0.0.2', '127.0.0.1'])
  })

  it('holds for each of several requests at once', async () => {
    const { pin, where } = await twoAddresses()
    const addresses = ['127.0.0.2', '127.0.0.1', '127.0.0.2', '127.0.0.1']
    const requests = addresses.map((address) => where({ resolve: pin(address) }))
    expect(Curl.getCount()).toBe(4)
    expect(await Promise.all(requests)).toEqual(addresses)
  })

  it('holds for a Curl alone, even if set just after perform()', async () => {
    const { url, pin, where } = await twoAddresses()
    await where()
    const curl = newCurl({ URL: url })
    const reply = perform(curl)
    curl.setOpt('RESOLVE', pin('127.0.0.2'))
    expect([(await reply).data, await where()]).toEqual(['127.0.0.2', '127.0.0.1'])
    expect((await perform(curl.setOpt('RESOLVE', null))).data).toBe('127.0.0.1')
  })

  it('follows a handle from one multi to the next', async () => {
    const { url, pin } = await twoAddresses()
    using easy = new Easy()
    easy.setOpt('URL', url)
    easy.setOpt('RESOLVE', pin('127.0.0.2'))
    for (const _ of [1, 2]) {
      using multi = new Multi()
      await multi.perform(easy)
      expect(easy.getInfo('PRIMARY_IP').data).toBe('127.0.0.2')
    }
  })

  it('shares a connection between requests with the same list', async () => {
    const { first, pin, where } = await twoAddresses()
    for (const _ of [1, 2, 3]) await where({ resolve: pin('127.0.0.1') })
    expect(first.connections).toHaveLength(1)
  })

  it('keeps a bounded number of connections for many lists, and cuts no transfer', async () => {
    let release = () => {}
    const { first, url, pin } = await twoAddresses((req, res) => {
      if (req.url === '/slow') release = () => res.end('slow')
      else res.end()
    })
    const slow = curly(`${url}slow`, { resolve: pin('127.0.0.1') })
    // Windows does not list what a process has open, but the server knows its connections.
    const descriptors = () =>
      (IS_WINDOWS ? first.connections.filter(({ closed }) => !closed) : readdirSync('/dev/fd')).length
    let halfway = 0
    for (let index = 0; index < 120; index++) {
      if (index === 60) halfway = descriptors()
      await curly(url, { resolve: pin('127.0.0.1', `h${index}.localhost`) })
    }
    globalThis.gc()
    await vi.waitFor(() => expect(descriptors()).toBeLessThan(halfway + 10))
    release()
    expect(String((await slow).data)).toBe('slow')
    await vi.waitFor(() => expect(first.connections[0].closed).toBe(true))
  })
})

describe('a connection is not reused by a request that would have opened another', () => {
  it('from another local address', async () => {
    const server = await httpServer((req, res) => res.end(req.socket.remoteAddress))
    const from = async (options = {}) => String((await curly(server.url, options)).data)
    expect([await from({ interface: '127.0.0.3' }), await from()]).toEqual(['127.0.0.3', '127.0.0.1'])
  })

  it.skipIf(!hasVersion(8, 2))('for another client of a HAProxy', async () => {
    const server = await tcpServer((socket) =>
      socket.on('data', (text) => {
        if (text.includes('GET')) socket.write('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n')
      }),
    )
    for (const haProxyClientIp of ['127.0.0.5', '127.0.0.6']) await curly(server.url, { haProxyClientIp })
    expect(String(server.received()).match(/PROXY TCP4 \S+/g)).toEqual([
      'PROXY TCP4 127.0.0.5',
      'PROXY TCP4 127.0.0.6',
    ])
  })

  it('through a tunnel with other proxy headers', async () => {
    const proxy = await httpServer()
    const origin = await httpServer()
    const sessions = []
    proxy.raw.on('connect', (req, socket) => {
      sessions.push(req.headers['x-session'])
      socket.write('HTTP/1.1 200 OK\r\n\r\n')
      origin.raw.emit('connection', socket)
    })
    const tunnel = { proxy: proxy.url, noProxy: '', httpProxyTunnel: true }
    for (const proxyHeader of [['X-Session: 1'], ['X-Session: 2'], undefined, undefined])
      await curly(origin.url, { ...tunnel, proxyHeader })
    expect(sessions).toEqual(['1', '2', undefined])
  })
})

it('sends on the connection of CONNECT_ONLY, not on that of an earlier blocking transfer', async () => {
  const [earlier, wanted] = [await httpServer(), await tcpServer()]
  const { code } = await runScript(`
    import { Easy, Multi } from 'curlwire'
    const [easy, multi] = [new Easy(), new Multi()]
    easy.setOpt('URL', '${earlier.url}')
    easy.perform()
    easy.setOpt('URL', '${wanted.url}')
    easy.setOpt('CONNECT_ONLY', true)
    await multi.perform(easy)
    process.exitCode = easy.send(Buffer.from('secret')).code`)
  expect(code).toBe(0)
  await vi.waitFor(() => expect(String(wanted.received())).toBe('secret'))
})

it('sends Expect after another request was refused one', async () => {
  const expects = []
  const server = await tcpServer((socket) =>
    socket.on('data', (text) => {
      const path = /^POST (\S+)/.exec(text)?.[1]
      if (path && text.includes('Expect: 100')) expects.push(path)
      if (path && text.includes('Expect: 100')) socket.write('HTTP/1.1 417 No\r\nContent-Length: 0\r\n\r\n')
      else if (String(text).endsWith('0\r\n\r\n'))
        socket.write('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n')
    }),
  )
  const options = { curlyStreamUpload: () => Readable.from(['end']), expect100TimeoutMs: 10_000 }
  for (const path of ['/first', '/second']) await curly.post(server.url + path, options).catch(() => {})
  expect(expects).toEqual(['/first', '/second'])
})
