import { getEventListeners, once } from 'node:events'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { Curl, curly } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { failure, httpServer, newCurl, perform, type TcpServer, tcpServer } from '../support'

const STARTED = 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\na'
const startingServer = () => tcpServer((socket) => socket.once('data', () => socket.write(STARTED)))
const asked = (server: TcpServer) => vi.waitFor(() => expect(server.received()).not.toHaveLength(0), 10_000)

async function expectDropped(server: TcpServer) {
  await vi.waitFor(() => expect(server.connections.map((socket) => socket.destroyed)).toEqual([true]), 10_000)
  expect(Curl.getCount()).toBe(0)
}

describe('while the server is silent', () => {
  it.each([false, true])(
    "an abort rejects with the signal's reason (streamed: %s)",
    async (curlyStreamResponse) => {
      const [server, controller] = [await tcpServer(), new AbortController()]
      const outcome = failure(curly(server.url, { signal: controller.signal, curlyStreamResponse }))
      await asked(server)
      controller.abort('enough')
      expect(await outcome).toBe('enough')
      await expectDropped(server)
      expect(getEventListeners(controller.signal, 'abort')).toEqual([])
    },
  )

  it('an abort fails a response stream that has begun', async () => {
    const [server, controller] = [await startingServer(), new AbortController()]
    const { data } = await curly(server.url, { signal: controller.signal, curlyStreamResponse: true })
    controller.abort()
    expect(await failure(text(data))).toBe(controller.signal.reason)
    await expectDropped(server)
  })

  it('destroying the response stream drops the transfer', async () => {
    const [server, { signal }] = [await startingServer(), new AbortController()]
    const { data } = await curly(server.url, { signal, curlyStreamResponse: true })
    await once(data.destroy(), 'close')
    await expectDropped(server)
    expect(getEventListeners(signal, 'abort')).toEqual([])
  })

  it('close() drops the transfer, emits nothing, and lets go of the upload', async () => {
    const [server, source, listener] = [await tcpServer(), new Readable({ read() {} }), vi.fn()]
    const curl = newCurl({ URL: server.url, UPLOAD: true }).setUploadStream(source)
    curl.on('end', listener).on('error', listener).perform()
    await asked(server)
    curl.close()
    await expectDropped(server)
    expect([listener.mock.calls, curl.eventNames(), curl.isRunning]).toEqual([[], [], false])
    expect(source.listenerCount('readable') + source.listenerCount('data')).toBe(0)
  })
})

describe('a signal', () => {
  it('that is already aborted sends nothing', async () => {
    const server = await httpServer()
    expect(await failure(curly(server.url, { signal: AbortSignal.abort('early') }))).toBe('early')
    await curly(server.url)
    expect(server.requests).toHaveLength(1)
  })

  it('keeps no listener from finished calls, and cannot stop later ones', async () => {
    const [server, controller] = [await httpServer(), new AbortController()]
    await curly(server.url, { signal: controller.signal })
    await failure(curly('nope://a', { signal: controller.signal }))
    expect(getEventListeners(controller.signal, 'abort')).toEqual([])
    const later = curly(server.url)
    controller.abort()
    expect((await later).statusCode).toBe(200)
  })
})

describe('from inside a transfer', () => {
  it.each(['header', 'data'])('close() in a %s listener ends it there', async (event) => {
    const server = await startingServer()
    const curl = newCurl({ URL: server.url })
    const listener = vi.fn(() => curl.close())
    curl.on(event, listener).on('end', listener).on('error', listener).perform()
    await expectDropped(server)
    expect(listener).toHaveBeenCalledOnce()
  })

  it('close() in a write callback ends it there', async () => {
    const server = await startingServer()
    const write = vi.fn(() => curl.close() ?? 1)
    const curl = newCurl({ URL: server.url, WRITEFUNCTION: write }).perform()
    await expectDropped(server)
    expect(write).toHaveBeenCalledOnce()
  })

  it('a header callback starts requests, itself and through a promise', async () => {
    const { url } = await httpServer((req, res) => res.end(req.url))
    let direct: Promise<{ data: Buffer }>
    let sawHeader: (value?: unknown) => void
    const chained = new Promise((resolve) => {
      sawHeader = resolve
    }).then(() => curly(`${url}/chained`))
    const HEADERFUNCTION = (line: Buffer) => {
      direct ??= curly(`${url}/direct`)
      sawHeader()
      return line.length
    }
    const first = await perform(newCurl({ URL: `${url}/first`, HEADERFUNCTION }))
    expect([first, await direct, await chained].map(({ data }) => String(data))).toEqual([
      '/first',
      '/direct',
      '/chained',
    ])
  })
})
