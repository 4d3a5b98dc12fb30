import { getEventListeners } from 'node:events'
import { gzipSync } from 'node:zlib'
import { fetch } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { httpServer } from '../support'
import { failureOf } from './support'

describe.each([new Error('why'), 'a string', null])('an abort with the reason %s', (reason) => {
  const post = (signal: AbortSignal, cancelled: unknown[]): RequestInit => {
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(Uint8Array.of(1)),
      cancel: (why) => void cancelled.push(why),
    })
    return { method: 'POST', body, duplex: 'half', signal }
  }

  it('before the call sends nothing, and cancels the body at once', async () => {
    const server = await httpServer()
    const cancelled: unknown[] = []
    const signal = AbortSignal.abort(reason)
    const calls = [
      fetch(server.url, post(signal, cancelled)),
      fetch(new Request(server.url, post(signal, cancelled))),
    ]
    expect(cancelled).toEqual([reason, reason])
    expect(await Promise.all(calls.map(failureOf))).toEqual([reason, reason])
    expect(server.connections).toEqual([])
  })

  it('during an upload cuts it, and cancels the body', async () => {
    const controller = new AbortController()
    const server = await httpServer(() => controller.abort(reason), { streaming: true })
    const cancelled: unknown[] = []
    expect(await failureOf(fetch(server.url, post(controller.signal, cancelled)))).toBe(reason)
    expect([await server.requests[0].ended, cancelled]).toEqual([false, [reason]])
  })

  describe.each(['whole', 'arriving', 'compressed'])('of a body that is %s', (state) => {
    it.each<[string, (response: Response, abort: () => void) => Promise<unknown>]>([
      ['before text()', (response, abort) => [abort(), response.text()][1] as Promise<string>],
      ['after text()', (response, abort) => [response.text(), abort()][0] as Promise<string>],
      ['before a clone', (response, abort) => [abort(), response.clone().blob()][1] as Promise<Blob>],
      [
        'with an idle reader',
        (response, abort) => [response.body?.getReader().closed, abort()][0] as Promise<void>,
      ],
    ])('%s rejects with it', async (_when, use) => {
      const server = await httpServer((_req, res) => {
        if (state === 'compressed') res.setHeader('content-encoding', 'gzip')
        res[state === 'whole' ? 'end' : 'write'](gzipSync('a'))
      })
      const controller = new AbortController()
      const response = await fetch(server.url, { signal: controller.signal })
      expect(await failureOf(use(response, () => controller.abort(reason)))).toBe(reason)
    })
  })
})

it('the signal of a Request that nobody holds still aborts', async () => {
  const controller = new AbortController()
  const server = await httpServer(() => {
    globalThis.gc?.()
    controller.abort()
  })
  const error = await failureOf(fetch(new Request(server.url, { signal: controller.signal })))
  expect(error).toBe(controller.signal.reason)
})

it('a shared signal has one listener while requests run, and none afterwards', async () => {
  const { signal } = new AbortController()
  const server = await httpServer((_req, res) => res.write('a', () => res.end()))
  const calls = Array.from({ length: 20 }, async () => (await fetch(server.url, { signal })).text())
  expect(getEventListeners(signal, 'abort')).toHaveLength(1)
  await Promise.all(calls)
  expect(getEventListeners(signal, 'abort')).toEqual([])
})
