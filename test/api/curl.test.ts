import { once } from 'node:events'
import { Readable } from 'node:stream'
import {
  Curl,
  CurlCode,
  CurlEasyError,
  CurlFeature,
  CurlMultiError,
  CurlPause,
  CurlWriteFunc,
  Easy,
} from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { failure, httpServer, newCurl, perform, tcpServer } from '../support'
import { newMulti, rawReply, thrown } from '../support/handles'

const REPLY = 'HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello'
const HEAD = Buffer.from(REPLY.slice(0, -5))
const PARSED = [{ result: { version: 'HTTP/1.1', code: 200, reason: 'OK' }, 'Content-Length': '5' }]
const agentServer = () => httpServer((req, res) => res.end(req.headers['user-agent'] ?? 'none'))

describe('events', () => {
  it('gives each header line, the data, then the end', async () => {
    const curl = newCurl({ URL: await rawReply(REPLY) })
    const seen: unknown[] = []
    for (const event of ['header', 'data', 'end']) {
      curl.on(event, function (...args) {
        seen.push([event, String(args[0]), this === curl && args.at(-1) === curl, curl.isRunning])
      })
    }
    await perform(curl)
    expect(seen).toEqual([
      ['header', 'HTTP/1.1 200 OK\r\n', true, true],
      ['header', 'Content-Length: 5\r\n', true, true],
      ['header', '\r\n', true, true],
      ['data', 'hello', true, true],
      ['end', '200', true, false],
    ])
  })

  it('reaches listeners that are added right after perform()', async () => {
    const curl = newCurl({ URL: await rawReply(REPLY) }).perform()
    const [[line], [chunk], [, data]] = await Promise.all(
      ['header', 'data', 'end'].map((name) => once(curl, name)),
    )
    expect([line, chunk, data].map(String)).toEqual(['HTTP/1.1 200 OK\r\n', 'hello', 'hello'])
  })

  it("gives an error with its code and libcurl's detail", async () => {
    const server = await tcpServer()
    await server.close()
    const curl = newCurl({ URL: server.url }).perform()
    const [error, code, instance] = await new Promise<unknown[]>((resolve) =>
      curl.on('error', (...args) => resolve(args)),
    )
    expect(error).toBeInstanceOf(CurlEasyError)
    expect(error).toMatchObject({
      code: CurlCode.CURLE_COULDNT_CONNECT,
      message: expect.stringContaining(`${server.port}`),
    })
    expect([code, instance === curl, curl.isRunning, curl.isOpen]).toEqual([7, true, false, true])
  })

  it.each(['header', 'data'])('fails the transfer with what a %s listener throws', async (event) => {
    const cause = new RangeError('no')
    const curl = newCurl({ URL: await rawReply(REPLY) }).on(event, () => {
      throw cause
    })
    expect(await failure(perform(curl))).toMatchObject({ code: CurlCode.CURLE_ABORTED_BY_CALLBACK, cause })
  })

  it('can be performed again from an error listener and from an end listener', async () => {
    const server = await httpServer((req, res) => res.end(req.url))
    const curl = newCurl({ URL: await rawReply('') })
    curl.once('error', () => curl.setOpt('URL', `${server.url}/1`).perform())
    const bodies = await new Promise((resolve) => {
      curl.once('end', (_status, first) => {
        curl.once('end', (_status, second, headers) => resolve([first, second, headers.length]))
        curl.setOpt('URL', `${server.url}/2`).perform()
      })
      curl.perform()
    })
    expect(bodies).toEqual(['/1', '/2', 1])
  })
})

describe('features', () => {
  const none = Buffer.alloc(0)
  it.each([
    ['Empty', 'hello', PARSED],
    ['NoDataParsing', Buffer.from('hello'), PARSED],
    ['NoHeaderParsing', 'hello', HEAD],
    ['Raw', Buffer.from('hello'), HEAD],
    ['NoDataStorage', none, PARSED],
    ['NoHeaderStorage', 'hello', none],
    ['NoStorage', none, none],
  ])('%s shapes the end event, and not the others', async (feature, data, headers) => {
    const seen: Buffer[] = []
    const curl = newCurl({ URL: await rawReply(REPLY) }).enable(CurlFeature[feature])
    curl.on('header', (line) => seen.push(line)).on('data', (chunk) => seen.push(chunk))
    expect(await perform(curl)).toEqual({ status: 200, data, headers })
    expect(seen.join('')).toBe(REPLY)
  })

  it('can be disabled, but not while running', async () => {
    const curl = newCurl({ URL: await rawReply(REPLY) })
      .enable(CurlFeature.Raw)
      .disable(CurlFeature.NoDataParsing)
    const reply = perform(curl)
    expect(() => curl.enable(CurlFeature.NoStorage)).toThrow(/running/)
    expect(() => curl.perform()).toThrow(/running/)
    expect(await reply).toMatchObject({ data: 'hello', headers: HEAD })
  })

  it('leaves the response to WRITEFUNCTION and HEADERFUNCTION until they are null again', async () => {
    const take = (data: Buffer) => data.length
    const curl = newCurl({ URL: await rawReply(REPLY), WRITEFUNCTION: take, HEADERFUNCTION: take })
    const listener = vi.fn()
    curl.on('data', listener).on('header', listener)
    expect(await perform(curl)).toEqual({ status: 200, data: '', headers: [] })
    expect(listener).not.toHaveBeenCalled()
    curl.setOpt('WRITEFUNCTION', null).setOpt('HEADERFUNCTION', null)
    expect(await perform(curl)).toEqual({ status: 200, data: 'hello', headers: PARSED })
  })
})

describe('the user agent', () => {
  it('stays away from a duplicate once it was set to null', async () => {
    const copy = newCurl({ URL: (await agentServer()).url, USERAGENT: null }).dupHandle()
    onTestFinished(() => copy.close())
    expect((await perform(copy)).data).toBe('none')
  })

  it('is Curl.defaultUserAgent at construction, or none if that is null', async () => {
    const original = Curl.defaultUserAgent
    onTestFinished(() => {
      Curl.defaultUserAgent = original
    })
    const URL = (await agentServer()).url
    const curls = [original, 'mine', null].map((agent) => {
      Curl.defaultUserAgent = agent
      return newCurl({ URL })
    })
    expect((await Promise.all(curls.map(perform))).map(({ data }) => data)).toEqual([
      original,
      'mine',
      'none',
    ])
    expect(original).toMatch(/^curlwire\/\d/)
  })
})

describe('dupHandle', () => {
  it('copies options, features and listeners, and outlives the original', async () => {
    const server = await httpServer((req, res, { body }) =>
      res.end(`${req.headers['user-agent']} ${req.headers.a} ${body}`),
    )
    const onData = vi.fn()
    const original = newCurl({ URL: server.url, USERAGENT: 'mine', HTTPHEADER: ['A: 1'], POSTFIELDS: 'body' })
    original.enable(CurlFeature.NoDataParsing).on('data', onData)
    const [copy, bare] = [original.dupHandle(), original.dupHandle(false)]
    original.close()
    expect((await perform(copy)).data).toEqual(Buffer.from('mine 1 body'))
    expect(onData).toHaveBeenCalledExactlyOnceWith(Buffer.from('mine 1 body'), copy)
    expect(bare.eventNames()).toEqual([])
    expect(copy.id).not.toBe(bare.id)
  })

  it("calls a copied callback with the copy's handle as this", async () => {
    const handles: Easy[] = []
    const copy = newCurl({
      URL: await rawReply(REPLY),
      WRITEFUNCTION(data) {
        handles.push(this)
        return data.length
      },
    }).dupHandle()
    await perform(copy)
    expect(handles.map((handle) => handle === copy.handle)).toEqual([true])
  })
})

it('reset drops options and listeners, and keeps features and private', async () => {
  const server = await httpServer()
  const curl = newCurl({ POSTFIELDS: 'a', HTTPHEADER: ['A: 1'], WRITEFUNCTION: () => 0 })
  curl.enable(CurlFeature.NoDataParsing).on('data', () => {})
  curl.handle.private = 'mine'
  expect(curl.reset().eventNames()).toEqual([])
  expect((await perform(curl.setOpt('URL', server.url))).data).toEqual(Buffer.from('ok'))
  expect(server.requests[0]).toMatchObject({
    method: 'GET',
    headers: expect.not.objectContaining({ a: '1' }),
  })
  expect(curl.handle.private).toBe('mine')
})

it('wraps an Easy that it is given', async () => {
  const easy = new Easy()
  easy.setOpt('URL', (await agentServer()).url)
  const curl = new Curl(easy)
  expect([curl.handle === easy, curl.id]).toEqual([true, easy.id])
  expect((await perform(curl)).data).toBe(Curl.defaultUserAgent)
  curl.close()
  expect(easy.isOpen).toBe(false)
})

it('setMulti gives a pool of connections apart from the shared one', async () => {
  const [server, multi] = [await httpServer(), newMulti()]
  const curl = newCurl({ URL: server.url })
  await perform(curl)
  const reply = perform(curl.setMulti(multi))
  expect([multi.getCount(), Curl.getCount()]).toEqual([1, 0])
  await reply
  expect([multi.getCount(), server.connections.length]).toEqual([0, 2])
  const again = perform(curl.setMulti(undefined))
  expect([multi.getCount(), Curl.getCount()]).toEqual([0, 1])
  await again
  expect(server.connections).toHaveLength(2)
  expect(curl.upkeep()).toBe(curl)
})

it("pauses by a callback's result, and gets the same bytes when resumed", async () => {
  const chunks: string[] = []
  const curl = newCurl({
    URL: (await httpServer()).url,
    WRITEFUNCTION: (data) => (chunks.push(String(data)) === 1 ? CurlWriteFunc.Pause : data.length),
  })
  const reply = perform(curl)
  await vi.waitFor(() => expect(curl.handle.pauseFlags).toBe(CurlPause.Recv), 10_000)
  expect([curl.handle.isPausedRecv, curl.handle.isPausedSend, curl.isRunning]).toEqual([true, false, true])
  curl.pause(CurlPause.Cont)
  await reply
  expect([chunks, curl.handle.pauseFlags]).toEqual([['ok', 'ok'], 0])
})

describe('setUploadStream', () => {
  it('feeds one request', async () => {
    const server = await httpServer()
    const curl = newCurl({ URL: server.url, UPLOAD: true })
    const sent: number[] = []
    curl
      .setUploadStream(Readable.from(['ab', 'cd']))
      .setStreamProgressCallback((_a, _b, _c, now) => sent.push(now) && 0)
    await perform(curl)
    await perform(curl.setOpt('HTTPGET', true))
    expect(server.requests.map(({ method, body }) => `${method} ${body}`)).toEqual(['PUT abcd', 'GET '])
    expect(Math.max(...sent)).toBeGreaterThanOrEqual(4)
  })

  it("fails with the stream's error as the cause", async () => {
    const [source, cause] = [new Readable({ read() {} }), new RangeError('no')]
    const server = await httpServer(() => source.destroy(cause), { streaming: true })
    const curl = newCurl({ URL: server.url, UPLOAD: true }).setUploadStream(source)
    expect(await failure(perform(curl))).toMatchObject({ code: CurlCode.CURLE_ABORTED_BY_CALLBACK, cause })
  })
})

describe('a closed Curl', () => {
  it.each([
    ['setOpt', ['URL', 'a'], CurlEasyError, 43],
    ['getInfo', ['RESPONSE_CODE'], CurlEasyError, 43],
    ['reset', [], CurlEasyError, 43],
    ['perform', [], CurlMultiError, 2],
    ['pause', [0], TypeError, undefined],
    ['upkeep', [], TypeError, undefined],
    ['dupHandle', [], TypeError, undefined],
  ])('throws from %s', (method, args, type, code) => {
    const curl = newCurl()
    curl.close()
    const error = thrown(() => curl[method](...args))
    expect([error.constructor, error.code, curl.isOpen, curl.isRunning]).toEqual([type, code, false, false])
    expect(error.message).toContain('closed')
  })
})
