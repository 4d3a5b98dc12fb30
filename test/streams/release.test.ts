import { Readable } from 'node:stream'
import { curly } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { failure, httpServer, perform, tcpServer } from '../support'
import { curlFor, formOf, send } from '../support/uploads/send'
import { manualStream, seekableCallbacks } from '../support/uploads/sources'

const eventually = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 10_000, interval: 5 })
const chunk = Buffer.alloc(50_000)

/** Sources that never end, each with a way to see that it was let go. */
const endless = {
  Readable() {
    const source = new Readable({ read: () => source.push(chunk) })
    return { source, released: () => source.destroyed }
  },
  'silent Readable'() {
    const source = manualStream()
    return { source, released: () => source.destroyed }
  },
  'web stream'() {
    const cancel = vi.fn()
    return { source: new ReadableStream({ cancel }), released: () => cancel.mock.calls.length === 1 }
  },
  'async iterator'() {
    const finish = vi.fn(async () => ({ done: true }))
    const iterator = { next: async () => ({ value: chunk }), return: finish }
    return {
      source: { [Symbol.asyncIterator]: () => iterator },
      released: () => finish.mock.calls.length === 1,
    }
  },
}

/** Runs `stop` once the body has begun to arrive, or else at the first piece of it that holds `sign`. */
async function stopping(stop: (req, res) => void, sign = '') {
  const watch = (req, res) =>
    req.once('data', (piece) => (piece.includes(sign) ? stop(req.pause(), res) : watch(req, res)))
  return httpServer(watch, { streaming: true })
}

const endings = {
  async 'the server hangs up'(form) {
    await failure(send(await stopping((req) => req.socket.destroy()), form, { TIMEOUT_MS: 300 }))
  },
  async 'the server refuses early'(form) {
    const server = await stopping((_req, res) => res.writeHead(413, { 'content-length': 0 }).end())
    expect((await perform(curlFor(server, { MIMEPOST: form }))).status).toBe(413)
  },
  async 'it times out'(form) {
    expect((await failure(send(await stopping(() => {}), form, { TIMEOUT_MS: 150 }))).code).toBe(28)
  },
  async 'the handle is closed'(form) {
    const curl = curlFor(await stopping(() => curl.close()), { MIMEPOST: form })
    curl.on('error', () => {}).perform()
    await eventually(() => !curl.isOpen)
  },
  async 'its signal aborts'(form) {
    const controller = new AbortController()
    const server = await stopping(() => controller.abort())
    await failure(curly.post(server.url, { curlyMimePost: form, signal: controller.signal }))
  },
}

describe.each(Object.entries(endless))('a %s', (_kind, make) => {
  it.each(Object.entries(endings))('is released when %s', async (_ending, run) => {
    const { source, released } = make()
    await run(formOf((part) => part.setDataStream(source)))
    await eventually(released)
  })

  it('is released when the connection fails before its turn', async () => {
    const { source, released } = make()
    const server = await tcpServer()
    await server.close()
    await failure(curly.post(server.url, { curlyMimePost: formOf((part) => part.setDataStream(source)) }))
    await eventually(released)
  })
})

it('each stream that a function opened is released, the one cut off by a redirect too', async () => {
  const opened: Readable[] = []
  const open = () => {
    opened.push(endless.Readable().source)
    return opened.at(-1)
  }
  const server = await stopping(
    (req, res) =>
      res
        .writeHead(req.url === '/' ? 307 : 413, {
          location: '/next',
          'content-length': 0,
          connection: 'close',
        })
        .end(),
    // A stream of which nothing has been sent serves the next request too.
    '\0',
  )
  await send(
    server,
    formOf((part) => part.setDataStream(open)),
    { FOLLOWLOCATION: true },
  )
  expect(opened).toHaveLength(2)
  await eventually(() => opened.every((stream) => stream.destroyed))
})

it('a function is not called for a part whose turn never comes', async () => {
  const open = vi.fn(manualStream)
  const form = formOf((part) => part.setDataStream(manualStream()))
  form.addPart().setName('later').setDataStream(open)
  await endings['it times out'](form)
  expect(open).not.toHaveBeenCalled()
})

describe('free', () => {
  const withFree = (part, free) => part.setDataCallback(3, { ...seekableCallbacks(Buffer.from('abc')), free })

  it('runs once when the content is replaced', () => {
    const free = vi.fn()
    formOf((part) => withFree(part, free).setData('a').setData('b'))
    expect(free).toHaveBeenCalledOnce()
  })

  it('runs once, when the last handle that has the form lets go', async () => {
    const free = vi.fn()
    const curl = curlFor(await httpServer(), { MIMEPOST: formOf((part) => withFree(part, free)) })
    const copy = curl.dupHandle()
    await perform(curl)
    await perform(curl)
    curl.close()
    await perform(copy)
    expect(free).not.toHaveBeenCalled()
    copy.close()
    await eventually(() => free.mock.calls.length > 0)
    expect(free).toHaveBeenCalledOnce()
  })
})
