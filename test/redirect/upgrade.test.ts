import { createHash } from 'node:crypto'
import { CurlCode, CurlProtocol, CurlShareLock, HstsStore, Share } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { createAuthority, failure, hasProtocol, http2Server, runScript, tempFile } from '../support'
import { entry, proxyTo, rawReply, redirect, site, visit } from '../support/hsts-site'

const listed = () => new HstsStore([entry('.a.test'), entry('bücher.test'), entry('127.0.0.1')])

const SPELLINGS = [
  ['http://a.test/x?y', 'a.test'],
  ['HTTP://A.TEST/x?y', 'a.test'],
  ['http://a.test./x?y', 'a.test.'],
  ['http://a.test:80/x?y', 'a.test'],
  ['http://a.test:0080/x?y', 'a.test'],
  ['http://a.test:/x?y', 'a.test'],
  ['http://a.test:443/x?y', 'a.test'],
  ['http://a.test:8443/x?y', 'a.test:8443'],
  ['http://x.sub.a.test/x?y#z', 'x.sub.a.test'],
  ['http://%61%2Etest/x?y', 'a.test'],
  ['http://other.test:pw@a.test/x?y', 'a.test'],
  ['http:/a.test/x?y', 'a.test'],
  ['http:///a.test/w/../x?y', 'a.test'],
  ['http://bücher.test/x?y', 'xn--bcher-kva.test'],
  ['http://BÜCHER.test/x?y', 'xn--bcher-kva.test'],
  ['http://b%C3%BCcher.test/x?y', 'xn--bcher-kva.test'],
  ['http://ａ。test/x?y', 'a.test'],
  ['http://xn--bcher-kva.test/x?y', 'xn--bcher-kva.test'],
  ['http://0x7f.1/x?y', '127.0.0.1'],
]

/** Where the TLS server was asked to go. */
const targets = ({ log }) =>
  log.filter(({ side }) => side === 'tls').map(({ headers, url }) => headers.host.toLowerCase() + url)

describe('the first URL', () => {
  it.each([...SPELLINGS, ['a.test/x?y', 'a.test']])('%s is upgraded', async (url, host) => {
    const world = await site()
    const curl = world.curl().hstsStore(listed())
    expect(await visit(curl, url)).toBe('tls')
    expect(targets(world)).toEqual([`${host}/x?y`])
    expect(curl.getInfo('EFFECTIVE_URL')).toMatch(/^https:/)
    expect(world.clear.connections).toEqual([])
  })

  it.each([
    'http://xa.test/',
    'http://a.test.other.test/',
    'http://a.test@other.test/',
    'http://x.bücher.test/',
  ])('%s is not listed, and goes in clear', async (url) => {
    expect(await visit((await site()).curl().hstsStore(listed()), url)).toBe('clear')
  })

  it.each([
    [{ PORT: 80 }, 'http://a.test:81/', 'a.test/'],
    [{ PORT: 8443 }, 'http://a.test/', 'a.test:8443/'],
    [{ DEFAULT_PROTOCOL: 'http' }, 'ftp.a.test/', 'ftp.a.test/'],
    [{ PATH_AS_IS: true }, 'http://a.test/x/../y', 'a.test/x/../y'],
    [{ FOLLOWLOCATION: false }, 'http://a.test/', 'a.test/'],
  ])('is upgraded with %j', async (options, url, target) => {
    const world = await site()
    await visit(world.curl(options).hstsStore(listed()), url)
    expect(targets(world)).toEqual([target])
  })

  it('is judged anew by each transfer', async () => {
    const store = new HstsStore()
    const curl = (await site()).curl({ URL: 'http://a.test/', PORT: 80 }).hstsStore(store)
    const again = () => new Promise((resolve) => curl.once('end', (_status, data) => resolve(data)).perform())
    expect(await again()).toBe('clear')
    store.add(entry('a.test'))
    expect(await again()).toBe('tls')
    store.delete('a.test')
    expect(await again()).toBe('clear')
  })
})

describe('a redirect', () => {
  it.each([
    ...SPELLINGS.map(([url, host]) => [`Location: ${url}`, host]),
    ['Location: //a.test/x?y', 'a.test'],
    ['lOCATION:http://a.test/x?y', 'a.test'],
    ['Location: \t http://a.test/x?y \t', 'a.test'],
    ['Location:\r\nLocation: http://a.test/x?y', 'a.test'],
  ])('with %j is upgraded', async (line, host) => {
    const world = await site({ '/': rawReply('HTTP/1.1 302 Found', line) })
    expect(await visit(world.curl().hstsStore(listed()), 'http://other.test/')).toBe('tls')
    expect(targets(world)).toEqual([`${host}/x?y`])
    expect(world.clear.connections).toHaveLength(1)
  })

  // Versions of libcurl differ on these: some follow, some stop, some fail.
  it.each([
    'Location:\r\n http://a.test/x',
    'Location: http://a.test\r\n /x',
    'Location: http://a.test/x\r\nLocation: http://b.test/x',
    'Location: http://b.test/x\r\nLocation: http://a.test/x',
  ])('with %j ends as it does with https, never in clear', async (line) => {
    const world = await site()
    const outcome = async (curl, header) => {
      world.routes['/go'] = rawReply('HTTP/1.1 302 Found', header)
      return await visit(curl, 'http://other.test/go').catch((error) => error.code)
    }
    const expected = await outcome(world.curl(), line.replace('http://a', 'https://a'))
    expect(await outcome(world.curl().hstsStore(listed()), line)).toBe(expected)
    expect(world.clear.requests.filter(({ headers }) => headers.host === 'a.test')).toEqual([])
  })

  it.each(['/x?y', 'x?y', '../x?y'])(
    'to the relative %s is upgraded once its host is listed',
    async (path) => {
      const store = new HstsStore()
      const world = await site({
        '/': (...exchange) => {
          store.add(entry('a.test'))
          redirect(path)(...exchange)
        },
      })
      expect(await visit(world.curl().hstsStore(store), 'http://a.test/')).toBe('tls')
      expect(targets(world)).toEqual(['a.test/x?y'])
    },
  )

  it.each(['none://bücher.test/', 'ws://a.test/', 'http://a.test:99999/'])(
    'to %s fails without sending the first request again',
    async (location) => {
      const world = await site({ '/': rawReply('HTTP/1.1 307 Moved', `Location: ${location}`) })
      await failure(visit(world.curl({ POSTFIELDS: 'once' }).hstsStore(listed()), 'https://other.test/'))
      expect(world.log).toHaveLength(1)
    },
  )

  it('keeps the PORT option if it is scheme-relative', async () => {
    const world = await site({ '/': redirect('//a.test/x') })
    const CONNECT_TO = [`other.test::127.0.0.1:${world.clear.port}`, ...world.options.CONNECT_TO]
    await visit(world.curl({ PORT: 8443, CONNECT_TO }).hstsStore(listed()), 'http://other.test/')
    expect(targets(world)).toEqual(['a.test:8443/x'])
  })

  it('is upgraded if its host is listed after the redirect has arrived', async () => {
    const world = await site({ '/': redirect('http://a.test/x', 307) })
    const store = new HstsStore()
    const curl = world.curl({ POSTFIELDS: 'secret', VERBOSE: true }).hstsStore(store)
    curl.setOpt('DEBUGFUNCTION', (_type, text) => {
      if (String(text).startsWith('Issue another request')) store.add(entry('a.test'))
      return 0
    })
    expect(await visit(curl, 'https://other.test/')).toBe('tls')
    expect(world.log.map(({ url, body }) => url + body)).toEqual(['/secret', '/xsecret'])
    expect(world.clear.connections).toHaveLength(0)
  })

  it.each([
    ['a GET starts again', 302, {}, ['/', '/', '/x']],
    ['a POST that was not acted on starts again', 307, { POSTFIELDS: 'a' }, ['/a', '/a', '/xa']],
    ['a POST that was acted on fails', 303, { POSTFIELDS: 'a' }, ['/a']],
  ])('to a host that is listed while libcurl connects to it: %s', async (name, status, options, sent) => {
    const world = await site({ '/': redirect('http://a.test/x', status) })
    const store = new HstsStore()
    const curl = world.curl({ ...options, VERBOSE: true }).hstsStore(store)
    curl.setOpt('DEBUGFUNCTION', (_type, text) => {
      if (String(text).includes(`Trying 127.0.0.1:${world.clear.port}`)) store.add(entry('a.test'))
      return 0
    })
    const outcome = await visit(curl, 'https://other.test/').catch((error) => error.message)
    expect(outcome).toMatch(name.endsWith('fails') ? /a\.test.*listed under HSTS/ : /^tls$/)
    expect(world.log.map(({ url, body }) => url + body)).toEqual(sent)
    world.expectNothingInClear()
  })

  it('to an international name works with HSTS off', async () => {
    const world = await site({ '/': rawReply('HTTP/1.1 302 Found', 'Location: https://bücher.test/x') })
    expect(await visit(world.curl(), 'http://ü.test/')).toBe('tls')
    expect(world.log.map(({ headers }) => headers.host)).toEqual(['xn--tda.test', 'xn--bcher-kva.test'])
  })

  it('is upgraded from HTTP/2', async () => {
    const world = await site({ '/': redirect('http://a.test/x') }, http2Server)
    expect(await visit(world.curl().hstsStore(listed()), 'https://other.test/')).toBe('tls')
    world.expectNothingInClear()
  })

  it('does not use a clear connection that is already open to the host', async () => {
    const world = await site({ '/': redirect('http://a.test/x') })
    const curl = world.curl()
    expect(await visit(curl, 'http://a.test/before')).toBe('clear')
    expect(await visit(curl.hstsStore(listed()), 'https://other.test/')).toBe('tls')
    expect(world.clear.requests).toHaveLength(1)
  })

  it('is upgraded on a handle whose Share holds other data', async () => {
    const world = await site({ '/': redirect('http://a.test/x') })
    const share = new Share()
    onTestFinished(() => share.close())
    for (const data of ['DataCookie', 'DataDns', 'DataConnect']) share.setOpt('SHARE', CurlShareLock[data])
    expect(await visit(world.curl({ SHARE: share }).hstsStore(listed()), 'https://other.test/')).toBe('tls')
    world.expectNothingInClear()
  })
})

describe('every way in', () => {
  it('covers the first of 160,000 entries, as the first URL and as a redirect', async () => {
    const world = await site({ '/go': redirect('http://a.test/') })
    const entries = [
      entry('a.test'),
      ...Array.from({ length: 159_999 }, (_, i) => ({ host: `host-${i}.test` })),
    ]
    for (const curl of [
      world.curl().hstsRead(() => entries),
      world.curl().hstsStore(new HstsStore(entries)),
    ]) {
      expect(await visit(curl, 'http://a.test/')).toBe('tls')
      expect(await visit(curl, 'https://other.test/go')).toBe('tls')
    }
    expect(world.clear.connections).toEqual([])
  })

  it('tunnels through a proxy', async () => {
    const world = await site()
    const proxy = await proxyTo(world.tls.port)
    const curl = world.curl(proxy.options).hstsStore(listed())
    expect(await visit(curl, 'http://a.test:80/')).toBe('tls')
    expect(await visit(curl, 'http://other.test/?to=http://x.a.test:81/')).toBe('tls')
    expect(proxy.seen).toEqual([
      'CONNECT a.test:443',
      'GET http://other.test/?to=http://x.a.test:81/',
      'CONNECT x.a.test:81',
    ])
  })

  it('covers a blocking perform()', async () => {
    const world = await site({ '/go': redirect('http://a.test/x', 307) })
    const { stdout, stderr } = await runScript(`
      import { Easy } from 'curlwire'
      const easy = new Easy().hstsRead(() => [{ host: 'a.test' }])
      for (const option of Object.entries(${JSON.stringify(world.options)})) easy.setOpt(...option)
      easy.setOpt('POSTFIELDS', 'secret')
      easy.setOpt('WRITEFUNCTION', (chunk) => (console.log(String(chunk)), chunk.length))
      for (const url of ['http://a.test/', 'https://other.test/go']) {
        easy.setOpt('URL', url)
        console.log(easy.perform(), easy.getInfo('EFFECTIVE_URL').data)
      }
      easy.hstsRead(() => { throw 'no list' })
      try { easy.perform() } catch (thrown) { console.log(thrown) }`)
    expect(stdout + stderr).toBe('tls\n0 https://a.test/\ntls\n0 https://a.test/x\nno list\n')
    expect(world.log.map(({ body }) => String(body))).toEqual(['secret', 'secret', 'secret'])
    world.expectNothingInClear()
  })

  it.skipIf(!hasProtocol('ws')).each(['ws://a.test/chat', 'ws://a.test:80/chat'])(
    'makes %s wss',
    async (url) => {
      const world = await site()
      world.tls.raw.on('upgrade', ({ headers }, socket) => {
        const key = `${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`
        const accept = createHash('sha1').update(key).digest('base64')
        socket.write(
          `HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
        )
      })
      const curl = world.curl({ CONNECT_ONLY: 2 }).hstsStore(listed())
      await visit(curl, url)
      expect([curl.getInfo('RESPONSE_CODE'), curl.getInfo('EFFECTIVE_URL')]).toEqual([
        101,
        'wss://a.test/chat',
      ])
      expect(world.clear.connections).toEqual([])
    },
  )
})

describe.each([
  ['the first URL', 'http://a.test/'],
  ['a redirect', 'http://other.test/go'],
])('an upgrade of %s that cannot be made', (_what, url) => {
  const fails = async (options, code) => {
    const world = await site({ '/go': redirect('http://a.test/') })
    const curl = world.curl(await options(world)).hstsStore(listed())
    expect((await failure(visit(curl, url))).code).toBe(code)
    expect(world.log.filter(({ headers }) => headers.host !== 'other.test')).toEqual([])
  }

  it('fails on a certificate that is not trusted', () =>
    fails(
      async () => ({ CAINFO: tempFile('ca.pem', (await createAuthority()).cert) }),
      CurlCode.CURLE_PEER_FAILED_VERIFICATION,
    ))

  it('fails on a port that speaks no TLS', () =>
    fails(({ clear }) => ({ CONNECT_TO: [`::127.0.0.1:${clear.port}`] }), CurlCode.CURLE_SSL_CONNECT_ERROR))

  it.each([{ PROTOCOLS_STR: 'http' }, { PROTOCOLS: CurlProtocol.HTTP }])('fails under %j', (options) =>
    fails(() => options, CurlCode.CURLE_UNSUPPORTED_PROTOCOL),
  )
})
