import http from 'node:http'
import http2 from 'node:http2'
import { Readable } from 'node:stream'
import { curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { httpServer, LOOPBACK_NAMES, listen, tempFile, testAuthority } from '../support'
import { newEasy } from '../support/handles'

describe.each(['httpHeader', 'proxyHeader'])('%s', (option) => {
  it.each([
    'Authorization Bearer abc',
    'Authorization Bearer a:b',
    'X-Flag',
    'X-Flag; ',
    'X-Flag;on',
    ': value',
    ':authority: a.test',
    ';',
    ' X-Folded: 1',
    '\tmore',
  ])('refuses %j, and names it', async (line) => {
    const server = await httpServer()
    await expect(curly(server.url, { [option]: ['A: 1', line] })).rejects.toThrow(line.trim())
    expect(server.connections).toEqual([])
  })
})

describe('HTTPHEADER', () => {
  it('takes an empty header, a removal and a filler', async () => {
    const server = await httpServer()
    await curly(server.url, {
      httpHeader: ['X-Empty;', 'Accept:', 'User-Agent: ', '', ' ', 'X-A:b;', 'Host: a.test'],
    })
    expect({ ...server.requests[0].headers }).toEqual({ host: 'a.test', 'x-empty': '', 'x-a': 'b;' })
  })

  it('refuses a second Host', async () => {
    const server = await httpServer()
    await expect(curly(server.url, { httpHeader: ['Host: a.test', 'host: b.test'] })).rejects.toThrow(
      'b.test',
    )
  })
})

describe.each(['HTTP/1.1', 'HTTP/2'])('over %s, a long', (protocol) => {
  const ROOM = 8 * 1024 * 1024

  async function roomyServer() {
    const seen: string[] = []
    const handler = (req, res) => {
      seen.push([req.url, ...req.rawHeaders].join('\n'))
      res.end()
    }
    if (protocol === 'HTTP/1.1') {
      const { port } = await listen(http.createServer({ maxHeaderSize: ROOM }, handler))
      return { url: `http://127.0.0.1:${port}/`, seen, options: {} }
    }
    const authority = await testAuthority()
    const identity = await authority.issue([...LOOPBACK_NAMES])
    const { port } = await listen(
      http2.createSecureServer({ ...identity, settings: { maxHeaderListSize: ROOM } }, handler),
    )
    return {
      url: `https://127.0.0.1:${port}/`,
      seen,
      options: { caInfo: tempFile('ca.pem', authority.cert) },
    }
  }

  it.each([
    ['header', (text: string) => ({ httpHeader: [`X-Long: ${text}`] })],
    ['Cookie header', (text: string) => ({ httpHeader: [`Cookie: a=${text}`] })],
    ['COOKIE', (text: string) => ({ cookie: `a=${text}` })],
    ['USERAGENT', (text: string) => ({ userAgent: text })],
    ['REFERER', (text: string) => ({ referer: text })],
    ['REQUEST_TARGET', (text: string) => ({ requestTarget: `/${text}` })],
    ['URL', (text: string, url: string) => ({ url: `${url}?${text}` })],
  ])('%s is sent whole, or is an error', async (_case, optionsFor) => {
    const { url, seen, options } = await roomyServer()
    const outcomes: string[] = []
    for (const size of [
      30_000,
      64_800,
      65_400,
      70_000,
      300 * 1024 - 1,
      300 * 1024,
      310 * 1024,
      1100 * 1024,
    ]) {
      const text = 'x'.repeat(size)
      const outcome = await curly(url, { ...options, ...optionsFor(text, url) }).then(
        () => (seen.pop()?.includes(text) ? 'whole' : `lost at ${size}`),
        () => 'error',
      )
      outcomes.push(outcome)
    }
    expect(outcomes.join(' ')).toMatch(/^whole( whole)*( error)+$/)
  })
})

describe('a trailer', () => {
  const upload = (url: string, lines: string[]) =>
    curly.put(url, {
      curlyStreamUpload: Readable.from(['body']),
      httpHeader: ['Expect:'],
      trailerFunction: () => lines,
    })

  it('needs no space after its colon', async () => {
    const server = await httpServer((req, res) => res.end(req.rawTrailers.join()))
    expect(String((await upload(server.url, ['A:1', '', 'B: 2:3', 'C:'])).data)).toBe('A,1,B,2:3,C,')
  })

  it('that is no header fails the transfer', async () => {
    await expect(upload((await httpServer()).url, ['Checksum abc'])).rejects.toThrow('Checksum abc')
  })
})

describe('CONNECT_TO and RESOLVE', () => {
  it.each([
    ['CONNECT_TO', 'a.test'],
    ['CONNECT_TO', 'a.test:8080'],
    ['CONNECT_TO', 'a.test:127.0.0.1:8080'],
    ['CONNECT_TO', '*:443:127.0.0.1:1'],
    ['CONNECT_TO', ' a.test:443:127.0.0.1:1'],
    ['CONNECT_TO', 'https://a.test:443:127.0.0.1:1'],
    ['CONNECT_TO', 'a.test:70000:127.0.0.1:1'],
    ['RESOLVE', '-a.test'],
    ['RESOLVE', '-a.test:https'],
    ['RESOLVE', ':80:127.0.0.1'],
    ['RESOLVE', ' a.test:80:127.0.0.1'],
    ['RESOLVE', '[::1:80:127.0.0.1'],
  ])('%s refuses %j', (name, entry) => {
    expect(() => newEasy({ [name]: [entry] })).toThrow(entry)
  })

  it('take every form that libcurl documents', () => {
    const easy = newEasy()
    expect(easy.setOpt('CONNECT_TO', ['', ':::', '::b.test:', 'a.test::b.test', '[::1]:80:[::1]:81'])).toBe(0)
    expect(
      easy.setOpt('RESOLVE', ['-a.test:80', '+a.test:80:127.0.0.1,[::1]', '*:80:::1', '[::1]:80:[::1]']),
    ).toBe(0)
  })

  it('match an international host', async () => {
    const server = await httpServer()
    const connectTo = [`bücher.localhost:1:127.0.0.1:${server.port}`]
    expect((await curly('http://bücher.localhost:1/', { connectTo })).statusCode).toBe(200)
  })
})
