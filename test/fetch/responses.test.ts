import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { inspect } from 'node:util'
import { gzipSync } from 'node:zlib'
import { CurlCode, CurlEasyError, fetch } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import {
  digest,
  hasFeature,
  http2Server,
  httpServer,
  noise,
  PROTOCOLS,
  runScript,
  tempFile,
} from '../support'
import { failureOf, rawUrl } from './support'

const LARGE = noise(3_000_000)

describe.each([
  ['that has arrived', (res: ServerResponse) => res.end('hello')],
  ['still arriving', (res: ServerResponse) => res.write('he', () => setTimeout(() => res.end('llo'), 20))],
])('a response %s', (_name, send) => {
  const serve = () =>
    httpServer((req, res) => {
      res.sendDate = false
      if (req.url === '/') res.writeHead(302, { location: '/b' }).end()
      else send(res.writeHead(201, 'Made', { 'x-a': '1', 'set-cookie': ['a=1', 'b=2'] }))
    })
  const byob = async (response: Response) => {
    const reader = (response.body as ReadableStream).getReader({ mode: 'byob' })
    let text = ''
    for (
      let read = await reader.read(new Uint8Array(2));
      !read.done;
      read = await reader.read(new Uint8Array(2))
    )
      text += Buffer.from(read.value)
    return text
  }
  const facts = (r: Response) => [r.status, r.statusText, r.url, r.redirected, r.type, [...r.headers]]
  const names = (r: Response) => {
    const all = []
    for (const name in r) all.push(name)
    return all.sort()
  }

  it.each<[string, (r: Response) => unknown]>([
    [
      'its class',
      (r) => [r instanceof Response, r.constructor, String(r), r.headers instanceof Headers, names(r)],
    ],
    ['inspect', (r) => inspect(r)],
    ['a clone of a clone', async (r) => [facts(r.clone().clone()), await r.clone().text(), await r.text()]],
    ['a copy', async (r) => [facts(new Response(null, r)), await new Response(r.body, r).text(), r.bodyUsed]],
    [
      'borrowed getters',
      (r) => ['status', 'ok', 'statusText', 'bodyUsed'].map((key) => Reflect.get(Response.prototype, key, r)),
    ],
    ['a borrowed method', async (r) => [await Response.prototype.text.call(r), r.bodyUsed, await r.text()]],
    ['a second reading', (r) => r.text().then(() => Response.prototype.text.call(r))],
    ['a used body', async (r) => [await r.text(), r.bodyUsed, r.body?.locked, r.bodyUsed]],
    [
      'a body that was looked at',
      async (r) => [Object.is(r.body, r.body), r.bodyUsed, await r.text(), r.body?.locked],
    ],
    ['a late clone', (r) => r.text().then(() => r.clone())],
    ['a locked body', (r) => r.body?.getReader() && r.text()],
    ['a released body', async (r) => [r.body?.getReader().releaseLock(), await r.text()]],
    ['a cancelled body', async (r) => [await r.body?.cancel(), r.bodyUsed, await r.text()]],
    ['a reader with its own buffer', byob],
    ['bytes', async (r) => (await r.bytes()).buffer],
    ['a change of headers', (r) => r.headers.set('x-a', '2')],
    ["a change of a clone's headers", (r) => r.clone().headers.delete('x-a')],
    ['copied headers', (r) => new Headers(r.headers).append('a', 'b')],
  ])("is like Node's in %s", async (_what, use) => {
    const server = await serve()
    const [theirs, ours] = await Promise.all(
      [globalThis.fetch, fetch].map((each) =>
        each(server.url)
          .then(use)
          .catch((error) => ({ error: String(error) })),
      ),
    )
    expect(ours).toEqual(theirs)
  })
})

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it.each([200, 401, 404, 500])('a %i resolves before its body begins', async (status) => {
    let reply: ServerResponse | undefined
    const server = await serve((_req, res) => {
      reply = res.writeHead(status)
      if (serve === httpServer) res.flushHeaders()
    })
    const response = await fetch(server.url, { curl: server.options })
    reply?.end('late')
    expect([response.status, await response.text()]).toEqual([status, 'late'])
  })

  it('a download waits for its reader, and then arrives whole', async () => {
    let sent = 0
    const server = await serve(async (_req, res) => {
      for (; sent < 20; sent++) if (!res.write(LARGE)) await once(res, 'drain')
      res.end()
    })
    const response = await fetch(server.url, { curl: server.options })
    await new Promise((resolve) => setTimeout(resolve, 300))
    expect(sent).toBeLessThan(15)
    const chunks = []
    for await (const chunk of response.body as ReadableStream) chunks.push(chunk)
    expect(Buffer.concat(chunks).equals(Buffer.concat(Array(20).fill(LARGE)))).toBe(true)
  })

  it.each<[string, (response: Response) => unknown]>([
    ['cancelled', (response) => response.body?.cancel()],
    ['collected unread', () => {}],
    ['collected after one read', (response) => response.body?.getReader().read()],
  ])('a response that is %s lets the server go', async (_how, drop) => {
    let isClosed = false
    const server = await serve((req, res) => {
      if (req.method === 'HEAD') res.end()
      else res.on('close', () => (isClosed = true)).write('a')
    })
    const { signal } = new AbortController()
    await fetch(server.url, { signal, curl: server.options }).then(
      async (response) => void (await drop(response)),
    )
    await vi.waitFor(async () => {
      globalThis.gc?.()
      // An old libcurl sends the reset of a stream only with its next request.
      if (serve === http2Server) await fetch(server.url, { method: 'HEAD', curl: server.options })
      expect(isClosed).toBe(true)
    }, 15_000)
  })
})

it('a body outlives its collected response, and so does a reading that nobody holds', async () => {
  const replies: ServerResponse[] = []
  const server = await httpServer((_req, res) => replies.push(res) && res.write('a'))
  const stream = (await fetch(server.url)).body
  let text: string | undefined
  await fetch(server.url).then((response) => void response.text().then((all) => (text = all)))
  for (let round = 0; round < 3; round++)
    await new Promise((resolve) => setTimeout(resolve, 5, globalThis.gc?.()))
  for (const res of replies) res.end('b')
  expect(await new Response(stream).text()).toBe('ab')
  await expect.poll(() => text).toBe('ab')
})

it('a chunk outlives the worker that fetched it', async () => {
  const server = await httpServer((_req, res) => res.end(LARGE))
  const { stdout } = await runScript(`
    import { readFileSync } from 'node:fs'
    import { isMainThread, parentPort, Worker } from 'node:worker_threads'
    import { fetch } from 'curlwire'
    if (isMainThread) {
      const expected = readFileSync(${JSON.stringify(tempFile('expected', LARGE))})
      const chunks = []
      new Worker(new URL(import.meta.url))
        .on('message', (chunk) => chunks.push(chunk))
        .on('exit', () => console.log(Buffer.concat(chunks).equals(expected)))
    } else {
      for await (const chunk of (await fetch('${server.url}')).body) parentPort.postMessage(chunk, [chunk.buffer])
    }`)
  expect(stdout).toBe('true\n')
})

it('HTTP/2 has no status text', async () => {
  const server = await http2Server()
  expect((await fetch(server.url, { curl: server.options })).statusText).toBe('')
})

describe('a faulty reply', () => {
  const OK = 'HTTP/1.1 200 OK\r\n'
  it.each([
    ['nothing', ''],
    ['no status line', 'hello'],
    ['a space in a name', `${OK}a b: c\r\n\r\n`],
    ['a line with no colon', `${OK}abc\r\n\r\n`],
    ['a control character', `${OK}a: b\x01\r\n\r\n`],
    ['a lone carriage return', `${OK}a: b\rc: d\r\n\r\n`],
    ['two lengths', `${OK}Content-Length: 1\r\nContent-Length: 2\r\n\r\nab`],
    ['a length and chunks', `${OK}Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n`],
    ['an upgrade', 'HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: a\r\n\r\n'],
    ['only an interim status', 'HTTP/1.1 103 Hints\r\n\r\n'],
    ['six codings', `${OK}Content-Encoding: ${Array(6).fill('gzip')}\r\n\r\n`],
  ])('with %s fails the fetch', async (_name, reply) => {
    const error = await failureOf(fetch(await rawUrl(reply)))
    expect([error.constructor, error.message]).toEqual([TypeError, 'fetch failed'])
    expect(error.cause).toBeInstanceOf(CurlEasyError)
  })

  it('with a cut body fails its reading, after the bytes that came', async () => {
    const url = await rawUrl(`${OK}Content-Length: 5\r\n\r\nab`)
    const failure = { name: 'TypeError', message: 'terminated', cause: { code: CurlCode.CURLE_PARTIAL_FILE } }
    expect(await failureOf((await fetch(url)).text())).toMatchObject(failure)
    const reader = ((await fetch(url)).body as ReadableStream).getReader()
    expect((await reader.read()).value).toEqual(Uint8Array.of(97, 98))
    expect(await failureOf(reader.closed)).toMatchObject(failure)
  })

  it('with cut compressed data and no length fails its reading', async () => {
    const url = await rawUrl(`${OK}Content-Encoding: gzip\r\n\r\n`, gzipSync(LARGE).subarray(0, 5000))
    await expect((await fetch(url)).text()).rejects.toThrow('terminated')
  })
})

describe.skipIf(!hasFeature('zstd'))('zstd', () => {
  /** A frame with a window of 128 KiB. A block is a number of times that a byte repeats, or bytes as they are. */
  function frame(...blocks: (Buffer | number)[]) {
    const encoded = blocks.flatMap((block, index) => {
      const isRun = typeof block === 'number'
      const head = Buffer.alloc(3)
      head.writeUIntLE(
        ((isRun ? block : block.length) << 3) | (isRun ? 2 : 0) | Number(index === blocks.length - 1),
        0,
        3,
      )
      return [head, isRun ? Buffer.from('a') : block]
    })
    return Buffer.concat([Buffer.from('28b52ffd0038', 'hex'), ...encoded])
  }
  const read = async (codings: string, body: Buffer) => {
    const url = await rawUrl(`HTTP/1.1 200 OK\r\nContent-Encoding: ${codings}\r\n\r\n`, body)
    return (await fetch(url)).text()
  }

  it('is decoded, in several frames and in a stack', async () => {
    const body = Buffer.concat([frame(...Array(40).fill(131_072)), frame(Buffer.from('end'))])
    expect(digest(await read('zstd', body))).toBe(digest(`${'a'.repeat(40 * 131_072)}end`))
    expect(await read('zstd, gzip', gzipSync(frame(3)))).toBe('aaa')
    expect(await read('gzip, zstd', frame(gzipSync('hi')))).toBe('hi')
  })

  it('that is cut is an error even if the length matches', async () => {
    const body = frame(3, 3).subarray(0, -2)
    const url = await rawUrl(
      `HTTP/1.1 200 OK\r\nContent-Encoding: zstd\r\nContent-Length: ${body.length}\r\n\r\n`,
      body,
    )
    await expect((await fetch(url)).text()).rejects.toThrow('terminated')
  })

  it('that is cut or wrong is an error', async () => {
    await expect(read('zstd', frame(3, 3).subarray(0, -2))).rejects.toThrow('terminated')
    await expect(read('zstd', Buffer.from('not zstd'))).rejects.toThrow('terminated')
  })
})
