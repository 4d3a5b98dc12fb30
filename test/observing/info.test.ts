import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { Curl, CurlCode, type CurlEasyError, curly, fetch } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { http2Server, httpServer, httpsServer, tcpServer } from '../support'

const failureOf = (outcome: Promise<unknown>) =>
  outcome.then(
    () => expect.unreachable(),
    (error: CurlEasyError) => error,
  )

describe('info', () => {
  it.each([
    ['HTTP/1.1', httpServer, '1.1', false],
    ['HTTPS', httpsServer, '1.1', true],
    ['HTTP/2', http2Server, '2', true],
  ] as const)('tells of a new and of a reused connection over %s', async (_, serve, httpVersion, hasTls) => {
    const { url, port, options } = await serve(async (_req, res) => res.end(await sleep(20, 'ok')))
    const result = await curly.get(url, options)
    const peer = { remoteAddress: '127.0.0.1', remotePort: port, httpVersion, attempts: 1 }
    expect(result.info).toMatchObject({ ...peer, isReused: false })
    expect(Object.keys(result)).toEqual(['statusCode', 'data', 'headers'])
    const { queued, dns, connect, tls, firstByte, total } = { ...result.info?.timings }
    expect((tls as number) > 0).toBe(hasTls)
    const phases = [queued, dns, connect, tls] as number[]
    for (const phase of phases) expect(phase).toBeGreaterThanOrEqual(0)
    expect(firstByte).toBeGreaterThan(phases.reduce((sum, phase) => sum + phase, 15))
    expect(total).toBeGreaterThanOrEqual(firstByte as number)

    const { info } = await curly.get(url, options)
    expect(info).toMatchObject({ ...peer, isReused: true, timings: { dns: 0, connect: 0, tls: 0 } })
  })

  it('tells of the last request after a redirect, and counts from the call', async () => {
    const last = await httpServer((_req, res) => res.setHeader('connection', 'close').end())
    const first = await httpsServer(async (_req, res) => {
      await sleep(30)
      res.writeHead(302, { location: last.url }).end()
    })
    const followed = await curly.get(first.url, { ...first.options, followLocation: true })
    for (const { info } of [followed, await fetch(first.url, { curl: first.options })]) {
      expect(info).toMatchObject({ remotePort: last.port, isReused: false, attempts: 1, timings: { tls: 0 } })
      expect(info?.timings.firstByte).toBeGreaterThan(25)
    }
  })

  it('fills in while a response streams', async () => {
    const open: ServerResponse[] = []
    const { url, port } = await httpServer((_req, res) => open.push(res) && res.write('a'))
    const result = await curly.get(url, { curlyStreamResponse: true })
    const response = await fetch(url)
    const infos = [result.info, response.info]
    for (const info of infos)
      expect(info).toMatchObject({
        remotePort: port,
        timings: { firstByte: expect.any(Number), total: undefined },
      })
    for (const res of open) res.end()
    await Promise.all([result.data.toArray(), response.text()])
    for (const info of infos) expect(info?.timings.total).toBeGreaterThan(info?.timings.firstByte as number)
  })

  it("is on a response's clone, and gives way to a program's own", async () => {
    const response = await fetch((await httpServer()).url)
    expect(Reflect.get(response.clone(), 'info')).toBe(response.info)
    for (const key in response) expect(key).not.toBe('info')
    expect(Object.assign(response, { info: 1 }).info).toBe(1)
  })
})

describe('the error of a failed transfer', () => {
  it('names the request, and no secret', async () => {
    const { port } = await tcpServer((socket) => socket.once('data', () => socket.end()))
    const error = await failureOf(curly.put(`http://me:hunter2@127.0.0.1:${port}/a/b?k=hunter2#hunter2`))
    expect(error).toMatchObject({ method: 'PUT', url: `http://127.0.0.1:${port}/a/b` })
    expect(error.message).toContain(`127.0.0.1:${port}`)
    expect(error.stack).toContain(error.message)
    expect(error.stack).not.toContain('hunter2')
    expect(error.info).toMatchObject({
      remotePort: port,
      timings: { firstByte: undefined, total: expect.any(Number) },
    })
    expect(Object.keys(error)).toEqual(['code', 'method', 'url'])
  })

  it('has no URL if that is not valid', async () => {
    const error = await failureOf(curly.get('http://me:hunter/2@127.0.0.1/'))
    expect(error.code).toBe(CurlCode.CURLE_URL_MALFORMAT)
    expect(`${error.url} ${error.message}`).not.toContain('hunter')
  })

  it('names the hop that failed, and not the connection before it', async () => {
    const gone = await tcpServer()
    const { url } = await httpServer((_req, res) => res.writeHead(303, { location: `${gone.url}/b` }).end())
    await gone.close()
    const errors = [
      await failureOf(curly.post(url, { postFields: 'a', followLocation: true })),
      (await failureOf(fetch(url, { method: 'POST' }))).cause,
    ]
    for (const error of errors)
      expect(error).toMatchObject({ method: 'GET', url: `${gone.url}/b`, info: { remotePort: undefined } })
  })

  it('has the status that failOnError refused', async () => {
    const { url } = await httpServer((_req, res) => res.writeHead(503).end())
    const error = await failureOf(curly.get(url, { failOnError: true }))
    expect(error.statusCode).toBe(503)
    expect(error.cause).toBeUndefined()
  })

  it('has a stack that reaches the caller', async () => {
    const gone = await tcpServer()
    await gone.close()
    async function loadTheUser(send: (url: string) => Promise<unknown>) {
      await send(gone.url)
    }
    const ofFetch = await failureOf(loadTheUser(fetch))
    for (const error of [await failureOf(loadTheUser(curly.get)), ofFetch, ofFetch.cause as Error])
      expect(error.stack).toContain('loadTheUser')
  })

  it("keeps what a callback threw as its cause, and leaves a signal's reason alone", async () => {
    const { url } = await httpServer()
    const cause = new Error('mine')
    const curlyProgressCallback = () => {
      throw cause
    }
    expect(await failureOf(curly.get(url, { curlyProgressCallback }))).toMatchObject({
      cause,
      url: `${url}/`,
    })
    expect(await failureOf(curly.get(url, { signal: AbortSignal.abort(cause) }))).toBe(cause)
    expect(Object.getOwnPropertyNames(cause).sort()).toEqual(['message', 'stack'])
  })

  it('is the same from Curl', async () => {
    const gone = await tcpServer()
    await gone.close()
    const curl = new Curl()
    curl.setOpt('URL', gone.url)
    curl.perform()
    const [error] = await once(curl, 'error')
    curl.close()
    expect(error).toMatchObject({
      url: `${gone.url}/`,
      cause: { code: 'ECONNREFUSED' },
      info: { attempts: 1 },
    })
  })
})
