import { CurlCode, CurlPx, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, httpsServer, newCurl, perform } from '../support'
import { newEasy, newMulti } from '../support/handles'
import { connectProxy, socksProxy } from './servers/proxies'

// An empty NOPROXY overrides the environment's.
const through = (proxy: { url: string }) => ({ PROXY: proxy.url, NOPROXY: '' })

describe('an HTTP proxy', () => {
  it('gets a clear request with its whole URL', async () => {
    const proxy = await connectProxy()
    expect((await perform(newCurl({ URL: 'http://a.test/x', ...through(proxy) }))).data).toBe(
      'proxied http://a.test/x',
    )
  })

  it('tunnels TLS with CONNECT, and keeps its password from the origin', async () => {
    const [proxy, origin] = [await connectProxy(), await httpsServer(undefined, { names: ['a.test'] })]
    const URL = `https://a.test:${origin.port}/`
    const curl = newCurl({ URL, ...origin.options, ...through(proxy), PROXYUSERPWD: 'ann:secret' })
    const { data, headers } = await perform(curl)
    expect(data).toBe('ok')
    expect(headers).toMatchObject([{ result: { reason: 'Tunnel' } }, { result: { reason: 'OK' } }])
    expect(proxy.targets).toEqual([`a.test:${origin.port}`])
    expect(curl.getInfo('HTTP_CONNECTCODE')).toBe(200)
    expect(origin.requests[0].headers).not.toHaveProperty('proxy-authorization')
  })

  it("streams the origin's response, not the proxy's", async () => {
    const proxy = await connectProxy()
    const origin = await httpsServer((_req, res) => res.writeHead(201).end('made'))
    const options = { ...origin.options, ...through(proxy), proxyUserpwd: 'ann:secret' }
    const { statusCode, data } = await curly(origin.url, { ...options, curlyStreamResponse: true })
    expect([statusCode, (await data.toArray()).join('')]).toEqual([201, 'made'])
  })

  it.each(['curly', 'a Multi'])(
    'keeps a tunnel for the same login in HTTPHEADER alone, in %s',
    async (way) => {
      const [proxy, origin, multi] = [await connectProxy(), await httpServer(), newMulti()]
      const send = (login: string) => {
        const HTTPHEADER = [`Proxy-Authorization: Basic ${btoa(login)}`]
        const options = {
          URL: origin.url,
          ...through(proxy),
          HTTPPROXYTUNNEL: true,
          HEADEROPT: 0,
          HTTPHEADER,
        }
        return way === 'curly' ? curly(origin.url, options) : perform(newCurl(options).setMulti(multi))
      }
      await send('ann:secret')
      expect((await failure(send('bob:guess'))).message).toContain('407')
      await send('ann:secret')
      expect(proxy.targets).toHaveLength(1)
    },
  )

  it('keeps the tunnel of CONNECT_ONLY open in a Multi that has used other proxy headers', async () => {
    const [proxy, origin, multi] = [await connectProxy(), await httpServer(), newMulti()]
    const options = { URL: origin.url, ...through(proxy), HTTPPROXYTUNNEL: true, PROXYUSERPWD: 'ann:secret' }
    await multi.perform(newEasy(options))
    const easy = newEasy({ ...options, PROXYHEADER: ['X-Session: 2'], CONNECT_ONLY: true })
    await multi.perform(easy)
    expect(easy.send(Buffer.from('GET')).code).toBe(CurlCode.CURLE_OK)
  })

  it('says why a tunnel was refused', async () => {
    const curl = newCurl({ URL: 'https://a.test/', ...through(await connectProxy()) })
    expect((await failure(perform(curl))).message).toContain('407')
  })
})

describe('a SOCKS5 proxy', () => {
  it('gets the host name, and carries the request', async () => {
    const [proxy, origin] = [await socksProxy(), await httpServer()]
    expect((await perform(newCurl({ URL: `http://a.test:${origin.port}/`, ...through(proxy) }))).data).toBe(
      'ok',
    )
    expect(proxy.targets).toEqual([`a.test:${origin.port}`])
  })

  it('reports a refusal in PROXY_ERROR', async () => {
    const curl = newCurl({ URL: 'http://refused.test/', ...through(await socksProxy()) })
    expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_PROXY)
    expect(curl.getInfo('PROXY_ERROR')).toBe(CurlPx.ReplyConnectionRefused)
  })
})
