import https from 'node:https'
import { CurlHsts, HstsStore } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { http2Server, httpsServer, perform } from '../support'
import { entry, FUTURE, proxyTo, rawReply, redirect, STS, site, teach, visit } from '../support/hsts-site'

const hostsOf = (store) =>
  [...store].map(({ host, includeSubDomains }) => (includeSubDomains ? '.' : '') + host)

/** What a new store knows after one response. */
async function lesson(handler, { url = 'https://a.test/', options = {}, serve = httpsServer } = {}) {
  const store = new HstsStore()
  await visit((await site({ '/': handler }, serve)).curl(options).hstsStore(store), url)
  return hostsOf(store)
}

describe('a response teaches', () => {
  it.each([
    ['max-age=1000', ['a.test']],
    ['MAX-AGE = "1000" ; includesubdomains ; preload;', ['.a.test']],
    [`max-age=${'9'.repeat(40)}`, ['a.test']],
    ['max-age=1000; x="; includeSubDomains"', ['a.test']],
    ['max-age=1000; includeSubDomainsX', ['a.test']],
    [['max-age=1000', 'max-age=0'], ['a.test']],
    [['max-age=1000', 'max-age=1000; includeSubDomains'], ['a.test']],
    [['nonsense', 'max-age=1000'], []],
    ['max-age=0', []],
    ['max-age=-1', []],
    ['max-age=1e3', []],
    ['max-age=1000; max-age=1000', []],
    ['max-age=1000, max-age=1000', []],
    ['max-age=1000; includeSubDomains=no', []],
    ['includeSubDomains', []],
  ])('%j as %j', async (value, expected) => {
    expect(await lesson(teach(value))).toEqual(expected)
  })

  it('over HTTP/2', async () => {
    expect(await lesson(teach('max-age=1000'), { serve: http2Server })).toEqual(['a.test'])
  })

  it('with a folded header', async () => {
    const reply = rawReply('HTTP/1.1 200 OK', `${STS}: max-age=1000;`, '\tincludeSubDomains')
    expect(await lesson(reply)).toEqual(['.a.test'])
  })

  it('with an error status', async () => {
    expect(await lesson(rawReply('HTTP/1.1 500 Oops', `${STS}:max-age=1000`))).toEqual(['a.test'])
  })

  it.each([
    ['https://A.Test.:8443/', 'a.test'],
    ['https://BÜCHER.test/', 'xn--bcher-kva.test'],
    ['https://other.test@%61.test/', 'a.test'],
  ])('the host of %s as %s', async (url, host) => {
    expect(await lesson(teach('max-age=1000'), { url })).toEqual([host])
  })

  it('each hop of a redirect about its own host, in time for the next', async () => {
    const world = await site({
      '/1': redirect('https://b.test/2', 302, { [STS]: 'max-age=1000; includeSubDomains' }),
      '/2': rawReply('HTTP/1.1 302 Found', 'Location: http://b.test/3', `${STS}: max-age=1000`),
      '/3': redirect('http://x.a.test/'),
    })
    const store = new HstsStore()
    expect(await visit(world.curl().hstsStore(store), 'https://a.test/1')).toBe('tls')
    expect(hostsOf(store)).toEqual(['.a.test', 'b.test'])
    world.expectNothingInClear()
  })

  it('other handles at once, while its body is still to come', async () => {
    const world = await site({ '/slow': (_req, res) => res.setHeader(STS, 'max-age=1000').write('part') })
    const store = new HstsStore()
    const slow = world.curl({ URL: 'https://a.test/slow' }).hstsStore(store)
    slow.on('error', () => {}).perform()
    await vi.waitUntil(() => store.size === 1, { timeout: 10_000, interval: 5 })
    expect(await visit(world.curl().hstsStore(store), 'http://a.test/')).toBe('tls')
  })

  it('a handle with HSTS_CTRL alone, and no other handle', async () => {
    const world = await site({ '/teach': teach('max-age=1000') })
    const [taught, other] = [1, 2].map(() => world.curl({ HSTS_CTRL: CurlHsts.Enable }))
    await visit(taught, 'https://a.test/teach')
    expect([await visit(taught, 'http://a.test/'), await visit(other, 'http://a.test/')]).toEqual([
      'tls',
      'clear',
    ])
  })

  it('a shorter and narrower policy in place of the old', async () => {
    const store = new HstsStore([entry('a.test', true, FUTURE)])
    await visit((await site({ '/': teach('max-age=1000') })).curl().hstsStore(store), 'http://a.test/')
    expect(hostsOf(store)).toEqual(['a.test'])
    expect(store.match('a.test').expire < FUTURE).toBe(true)
  })

  it.each([
    ['a.test', { 'a.test': 'clear', 'x.a.test': 'clear', 'sub.a.test': 'tls' }],
    ['sub.a.test', { 'a.test': 'tls', 'sub.a.test': 'tls' }],
  ])('max-age=0 from %s for that host alone', async (sender, expected) => {
    const store = new HstsStore([entry('.a.test'), entry('sub.a.test')])
    const curl = (await site({ '/forget': teach('max-age=0') })).curl().hstsStore(store)
    await visit(curl, `http://${sender}/forget`)
    expect(store.size).toBe(1)
    for (const [host, side] of Object.entries(expected))
      expect(await visit(curl, `http://${host}/`)).toBe(side)
  })
})

describe('nothing is learned', () => {
  it.each([
    ['over plain HTTP', { url: 'http://a.test/' }],
    ['from an IPv4 address', { url: 'https://127.0.0.1/' }],
    ['from an IPv6 address', { url: 'https://[::1]/' }],
    ['with SSL_VERIFYPEER off', { options: { SSL_VERIFYPEER: false } }],
    ['with SSL_VERIFYHOST off', { options: { SSL_VERIFYHOST: 0 } }],
  ])('%s', async (_how, circumstances) => {
    expect(await lesson(teach('max-age=1000'), circumstances)).toEqual([])
  })

  it('from a trailer', async () => {
    const trailer = (_req, res) => {
      res.write('body')
      res.addTrailers({ [STS]: 'max-age=1000' })
      res.end()
    }
    expect(await lesson(trailer)).toEqual([])
    expect(await lesson(trailer, { serve: http2Server })).toEqual([])
  })

  it('from a header that only starts alike, or continues another', async () => {
    const reply = rawReply('HTTP/1.1 200 OK', `${STS}-X: max-age=1000`, ` ${STS}: max-age=1000`)
    expect(await lesson(reply)).toEqual([])
  })

  it('about the host in a Host header', async () => {
    expect(await lesson(teach('max-age=1000'), { options: { HTTPHEADER: ['Host: b.test'] } })).toEqual([
      'a.test',
    ])
  })

  it('when verification is switched on only after the handshake', async () => {
    const store = new HstsStore([entry('a.test')])
    const world = await site()
    const curl = world.curl({ URL: 'https://a.test/', SSL_VERIFYPEER: false }).hstsStore(store)
    world.routes['/'] = (...exchange) => {
      curl.setOpt('SSL_VERIFYPEER', true)
      teach('max-age=0')(...exchange)
    }
    await perform(curl)
    expect(hostsOf(store)).toEqual(['a.test'])
  })

  it("from a proxy's reply to CONNECT, though the origin behind it teaches", async () => {
    const world = await site({ '/teach': teach('max-age=1000') })
    const proxy = await proxyTo(world.tls.port, { connectHeaders: `${STS}: max-age=0\r\n` })
    const store = new HstsStore([entry('a.test')])
    const curl = world.curl(proxy.options).hstsStore(store)
    await visit(curl, 'https://a.test/')
    await visit(curl, 'https://b.test/teach')
    expect(hostsOf(store)).toEqual(['a.test', 'b.test'])
  })

  it('from a proxy that is reached by CONNECT after a redirect', async () => {
    const world = await site({ '/go': redirect('https://a.test/') })
    const proxy = await proxyTo(world.tls.port, { connectHeaders: `${STS}: max-age=0\r\n` })
    const store = new HstsStore([entry('a.test'), entry('b.test')])
    await visit(world.curl(proxy.options).hstsStore(store), 'https://b.test/go')
    expect(hostsOf(store)).toEqual(['a.test', 'b.test'])
  })

  it('from a clear URL that an HTTPS proxy fetches', async () => {
    const world = await site()
    const server = https.createServer(await world.tls.authority.issue())
    server.on('request', (_req, res) => res.setHeader(STS, 'max-age=1000'))
    const proxy = await proxyTo(world.tls.port, { server })
    const options = {
      ...proxy.options,
      PROXY: `https://127.0.0.1:${proxy.port}`,
      PROXY_CAINFO: world.tls.caFile,
    }
    const store = new HstsStore()
    expect(await visit(world.curl(options).hstsStore(store), 'http://a.test/')).toBe('proxy')
    expect(store.size).toBe(0)
  })
})
