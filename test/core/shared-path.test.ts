// Every face goes through one path, so what holds for one holds for all.
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { curly, fetch, HstsStore } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, newCurl, perform, runScript, tempFile } from '../support'
import { site } from '../support/hsts-site'

const readerOf = (text: string) => {
  let rest = Buffer.from(text)
  return (buffer: Buffer) => {
    const count = rest.copy(buffer)
    rest = rest.subarray(count)
    return count
  }
}

describe('just after perform()', () => {
  it.each([
    { UPLOAD: true },
    { POST: true },
    { UPLOAD: true, INFILESIZE: 4 },
    { UPLOAD: true, READFUNCTION: readerOf('soon') },
  ])('a READFUNCTION gives the body of %j', async (options) => {
    const server = await httpServer()
    const curl = newCurl({ URL: server.url, ...options })
    const reply = perform(curl)
    curl.setOpt('READFUNCTION', readerOf('late'))
    await reply
    expect(server.requests.map(({ body }) => String(body))).toEqual(['late'])
  })

  it.each([
    ['hstsStore', (curl) => curl.hstsStore(new HstsStore([{ host: 'a.test' }]))],
    ['hstsRead', (curl) => curl.hstsRead(() => [{ host: 'a.test' }])],
    ['an HSTS file', (curl) => curl.setOpt('HSTS', tempFile('hsts.txt', 'a.test "unlimited"\n'))],
  ])('%s protects the request', async (_name, protect) => {
    const world = await site()
    const curl = world.curl({ URL: 'http://a.test/' })
    const reply = perform(curl)
    protect(curl)
    expect((await reply).data).toBe('tls')
    world.expectNothingInClear()
    curl.close()
  })
})

it('sends nothing more if a callback aborts the signal as fetch starts a redirect', async () => {
  const server = await httpServer((req, res) =>
    res.writeHead(req.url === '/first' ? 307 : 200, { Location: '/second' }).end(),
  )
  const controller = new AbortController()
  const reason = new Error('enough')
  const hstsRead = () => {
    if (server.requests.length > 0) controller.abort(reason)
    return []
  }
  const init = { method: 'POST', body: 'order', signal: controller.signal, curl: { hstsRead } }
  expect(await failure(fetch(`${server.url}/first`, init))).toBe(reason)
  await curly(`${server.url}/after`)
  expect(server.requests.map(({ url }) => url)).toEqual(['/first', '/after'])
})

describe.each([
  ['a misspelt option', { timeOutt: 5 }],
  ['a value of the wrong type', { timeout: 'soon' }],
  ['a header with a line break', { httpHeader: ['X: a\nb'] }],
])('after %s', (_name, fault) => {
  it.each([
    ['curlyStreamUpload', (stream) => ({ curlyStreamUpload: stream })],
    ['a part', (stream) => ({ curlyMimePost: [{ type: 'stream', name: 'file', stream }] })],
  ])('the file stream of %s is closed, or can still be sent', async (_place, bodyOf) => {
    const server = await httpServer()
    const stream = createReadStream(tempFile('upload.txt', 'all of the file'))
    await once(stream, 'open')
    await failure(curly.put(server.url, { ...bodyOf(stream), ...fault }))
    expect(stream.destroyed).toBe(false)
    await curly.put(server.url, bodyOf(stream))
    expect(server.requests.map(({ body }) => String(body))).toEqual([
      expect.stringContaining('all of the file'),
    ])
  })
})

describe.each([
  ['curly', curly],
  ['fetch', fetch],
])('the signal of %s', (name, send) => {
  it('has one listener for any number of requests, and none after them', async () => {
    const server = await httpServer()
    const script = `
      import { getEventListeners } from 'node:events'
      import { ${name} as send } from 'curlwire'
      const { signal } = new AbortController()
      const count = () => getEventListeners(signal, 'abort').length
      const all = Array.from({ length: 100 }, () => send('${server.url}', { signal }))
      const during = count()
      for (const reply of await Promise.all(all)) await reply.text?.()
      console.log(during, count())`
    expect(await runScript(script)).toMatchObject({ code: 0, stdout: '1 0\n', stderr: '' })
  })

  it('aborts although an earlier listener stops the event', async () => {
    const controller = new AbortController()
    const reason = new Error('enough')
    const server = await httpServer(() => controller.abort(reason))
    controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation())
    expect(await failure(send(server.url, { signal: controller.signal }))).toBe(reason)
  })
})
