import fs, { createReadStream, ReadStream } from 'node:fs'
import { open } from 'node:fs/promises'
import { Readable, Stream } from 'node:stream'
import { CurlMime, curly, fetch, HttpPart } from 'curlwire'
import { JSDOM } from 'jsdom'
import { describe, expect, it } from 'vitest'
import { digest, failure, httpServer, newCurl, noise, perform, readForm, tempFile } from '../support'
import { lastRequest, send, texts } from '../support/uploads/send'

const data = noise(300_000)
const redirecting = () =>
  httpServer((req, res) => res.writeHead(req.url === '/' ? 307 : 200, { location: '/to' }).end())

describe('a file stream', () => {
  /** Sends it in the turn in which it is made, before it has opened any file. */
  async function partOf(openStream: () => ReadStream | Promise<ReadStream>) {
    const server = await httpServer()
    return (await readForm(await send(server, new CurlMime().append('a', await openStream()))))[0]
  }

  it('whose path is a Uint8Array goes by its base name', async () => {
    const path = new Uint8Array(Buffer.from(tempFile('é.txt', 'abc')))
    const request = await send(await httpServer(), new CurlMime().append('a', createReadStream(path)))
    expect(String(request.body)).toContain('filename="é.txt"\r\nContent-Type: text/plain')
  })

  function openOther(this: ReadStream, done: () => void) {
    this.fd = fs.openSync(tempFile('other', 'own'), 'r')
    done()
  }
  class Redirected extends ReadStream {
    _construct(done: () => void) {
      openOther.call(this, done)
    }
  }
  async function opened(path: string) {
    const stream = createReadStream(path)
    await new Promise((resolve) => stream.once('ready', resolve))
    return stream
  }

  it.each([
    ['of a subclass', (path) => new Redirected(path), 'own'],
    ['with a construct option', (path) => createReadStream(path, { construct: openOther }), 'own'],
    [
      'whose position was moved',
      (path) => Object.assign(createReadStream(path, { start: 0 }), { pos: 4 }),
      'file',
    ],
    [
      'whose descriptor was read',
      async (path) => {
        const stream = await opened(path)
        fs.readSync(stream.fd, Buffer.alloc(4))
        return stream
      },
      'file',
    ],
  ])('%s sends its own bytes', async (_, openStream, expected) => {
    expect(String((await partOf(() => openStream(tempFile('a', 'the file')))).data)).toBe(expected)
  })

  it('of a subclass keeps the chunks that it has seen', async () => {
    const seen: Buffer[] = []
    class Recording extends ReadStream {
      push(chunk: Buffer | null) {
        if (chunk) seen.push(chunk)
        return super.push(chunk)
      }
    }
    const big = noise(2_000_000)
    await partOf(() => new Recording(tempFile('a', big)))
    expect(digest(Buffer.concat(seen))).toBe(digest(big))
  })
})

describe('the body of fetch', () => {
  it.each([
    () => Readable.from([data]),
    async () => new Blob([data]).stream(),
    async function* () {
      yield data
    },
  ])('may be a function, which is opened for each request', async (body) => {
    const { url, requests } = await redirecting()
    await fetch(url, { method: 'PUT', body })
    await fetch(new Request(url), { method: 'put', body })
    expect(requests.map((each) => digest(each.body))).toEqual(Array(4).fill(digest(data)))
  })

  it('may be a Readable that cannot be iterated', async () => {
    const { url, requests } = await httpServer()
    const body = Object.assign(Readable.from(['abc']), { [Symbol.asyncIterator]: undefined })
    await fetch(url, { method: 'PUT', body })
    expect(String(requests[0].body)).toBe('abc')
  })

  it('is never the name of a class in place of its content', async () => {
    const { url, requests } = await httpServer()
    const handle = await open(tempFile('a'))
    for (const body of [handle, new HttpPart(), new Stream(), () => 'text'])
      expect(await failure(fetch(url, { method: 'PUT', body }))).toMatchObject({ name: 'TypeError' })
    await handle.close()
    expect(requests.filter(({ body }) => body.length > 0)).toEqual([])
  })
})

describe('a Blob as the upload', () => {
  it('is sent with its length and its type, and sent again', async () => {
    const server = await redirecting()
    const blob = new Blob([data], { type: 'image/png' })
    await curly.post(server.url, { curlyStreamUpload: blob, followLocation: true })
    await perform(newCurl({ URL: server.url, FOLLOWLOCATION: true }).setUploadStream(blob))
    expect(server.requests.map(({ method }) => method)).toEqual(['POST', 'POST', 'PUT', 'PUT'])
    for (const { headers, body } of server.requests) {
      expect(headers).toMatchObject({ 'content-length': '300000', 'content-type': 'image/png' })
      expect(digest(body)).toBe(digest(data))
    }
  })

  it('gives way to a type in the headers, and must have a size that is declared', async () => {
    const server = await httpServer()
    const curlyStreamUpload = new Blob(['abc'], { type: 'a/b' })
    await curly.put(server.url, { curlyStreamUpload, httpHeader: ['Content-Type: c/d'] })
    expect(lastRequest(server).rawHeaders).not.toContain('a/b')
    expect((await failure(curly.put(server.url, { curlyStreamUpload, inFileSize: 2 }))).message).toMatch(
      /declared as 2/,
    )
  })
})

describe("jsdom's classes", () => {
  const { window } = new JSDOM()
  const file = (text: string) => new window.File([text], 'a.txt', { type: 'text/x' })

  it.each(['abc', 'x'.repeat(300_000)])('are sent by every face %#', async (text) => {
    const server = await httpServer()
    const formData = new window.FormData()
    formData.append('a', file(text))
    await curly.post(server.url, { curlyMimePost: new CurlMime().append('a', file(text)) })
    await curly.post(server.url, { curlyMimePost: formData })
    await fetch(server.url, { method: 'POST', body: formData })
    for (const request of server.requests) {
      expect(String(request.body)).toContain('filename="a.txt"\r\nContent-Type: text/x')
      expect(await texts(request)).toEqual([text])
    }
    await fetch(server.url, { method: 'POST', body: formData, headers: { 'content-type': 'a/b' } })
    expect(String(lastRequest(server).body)).toContain(`\r\n\r\n${text}\r\n--`)
    await fetch(server.url, { method: 'PUT', body: file(text) })
    await curly.put(server.url, { curlyStreamUpload: file(text) })
    expect(server.requests.slice(-2).map(({ body }) => String(body))).toEqual([text, text])
    for (const { headers, body } of server.requests)
      expect(headers['content-length']).toBe(String(body.length))
  })

  it('include URLSearchParams', async () => {
    const server = await httpServer()
    await fetch(server.url, { method: 'POST', body: new window.URLSearchParams('a=b') })
    expect(lastRequest(server).headers['content-type']).toMatch(/urlencoded/)
  })
})
