import { once } from 'node:events'
import fs, { createReadStream, type ReadStream } from 'node:fs'
import { open } from 'node:fs/promises'
import { PassThrough } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { finished } from 'node:stream/promises'
import { setImmediate } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { CurlCode, CurlMime, Easy } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { digest, failure, httpServer, namedPipe, noise, readForm, tempDir, tempFile } from '../support'
import { echoServer } from '../support/uploads/echo-server'
import { MiB, sawWholeForm, send } from '../support/uploads/send'

const data = noise(300_000)
type Open = (path: string) => ReadStream | Promise<ReadStream>

const after =
  (event: string, act: (stream: ReadStream, path: string) => unknown): Open =>
  async (path) => {
    const stream = createReadStream(path)
    await once(stream, event)
    act(stream, path)
    return stream
  }
const range =
  (start?: number, end?: number): Open =>
  (path) =>
    createReadStream(path, { start, end })
function movedDescriptor(path: string): number {
  const fd = fs.openSync(path, 'r')
  fs.readSync(fd, Buffer.alloc(10))
  return fd
}
function replace(path: string) {
  // Windows may keep the name of a deleted file for as long as it is open.
  fs.renameSync(path, `${path}.old`)
  fs.rmSync(`${path}.old`)
  fs.writeFileSync(path, 'another file')
}
async function ended(path: string) {
  const stream = createReadStream(path)
  await buffer(stream)
  return stream
}
const otherFs = { ...fs, open: (_, ...rest) => fs.open(tempFile('other', 'abc'), ...rest) }

const REPLAYED: [string, Open, Buffer][] = [
  ['not yet open', range(), data],
  ['open', after('ready', () => {}), data],
  ['paused with buffered data', after('readable', (stream) => stream.pause()), data],
  ['of a range', range(5, 99), data.subarray(5, 100)],
  ['with only an end', range(undefined, 0), data.subarray(0, 1)],
  ['with its end past the end', range(5, 1e9), data.subarray(5)],
  ['with its start past the end', range(1e9), Buffer.alloc(0)],
  ['of a Buffer path', (path) => createReadStream(Buffer.from(path)), data],
  ['of a URL', (path) => createReadStream(pathToFileURL(path)), data],
  [
    'of a descriptor',
    (path) => createReadStream('', { fd: movedDescriptor(path), end: 9 }),
    data.subarray(10, 20),
  ],
  ['of a FileHandle', async (path) => (await open(path)).createReadStream(), data],
  ['whose path was deleted', after('ready', (_, path) => fs.rmSync(path)), data],
  ['whose path was replaced', after('ready', (_, path) => replace(path)), data],
  [
    'with a data listener',
    (path) => createReadStream(path, { start: 1 }).on('data', () => {}),
    data.subarray(1),
  ],
]

const UNSIZED: [string, Open, Buffer][] = [
  ['partly read', after('readable', (stream) => stream.read(7)), data.subarray(7)],
  ['unshifted', after('ready', (stream) => stream.unshift('ab')), Buffer.concat([Buffer.from('ab'), data])],
  ['with an encoding', (path) => createReadStream(path, 'hex'), Buffer.from(data.toString('hex'))],
  ['with its own fs', (path) => createReadStream(path, { fs: otherFs }), Buffer.from('abc')],
  [
    'under /proc',
    () => createReadStream('/proc/version'),
    fs.existsSync('/proc/version') && fs.readFileSync('/proc/version'),
  ],
  [
    'of a FIFO',
    () => {
      const { path, writer } = namedPipe()
      writer().then((stream) => stream.end('abc'))
      return createReadStream(path)
    },
    Buffer.from('abc'),
  ],
]

const redirecting = () =>
  httpServer((req, res) => (req.url === '/' ? res.writeHead(307, { location: '/to' }).end() : res.end()))
const closed = (stream: ReadStream) => finished(stream).catch(() => {})

describe.each([undefined, 'chosen'])('with the boundary %s', (boundary) => {
  const formOf = (stream: ReadStream, options = {}) => new CurlMime({ boundary }).append('a', stream, options)

  it.each(REPLAYED)('a stream %s has its size, is sent again, and ends', async (_, openStream, expected) => {
    const server = await redirecting()
    const stream = await openStream(tempFile('a.bin', data))
    await send(server, formOf(stream), { FOLLOWLOCATION: true })
    expect(server.requests).toHaveLength(2)
    for (const request of server.requests) {
      expect(request.headers['content-length']).toBe(String(request.body.length))
      expect(digest((await readForm(request))[0].data)).toBe(digest(expected))
    }
    await finished(stream)
    expect(stream).toMatchObject({ closed: true, bytesRead: expected.length })
  })

  it.each(UNSIZED)('a stream %s is sent whole, with no size', async (_, openStream, expected) => {
    const request = await send(await httpServer(), formOf(await openStream(tempFile('a.bin', data))))
    expect(request.headers['content-length']).toBeUndefined()
    expect(digest((await readForm(request))[0].data)).toBe(digest(expected))
  })

  it.each([
    ['destroyed', after('ready', (stream) => stream.destroy()), /Premature close/],
    ['ended', ended, /already been read/],
    ['of no file', (path) => createReadStream(`${path}.gone`), /ENOENT/],
    ['of a folder', () => createReadStream(tempDir()), /EISDIR/],
  ])('a stream that is %s fails the transfer', async (_, openStream, message) => {
    const server = await httpServer()
    const form = formOf(await openStream(tempFile('a.bin', data)))
    expect((await failure(send(server, form))).message).toMatch(message)
    expect(await sawWholeForm(server)).toBe(false)
  })

  it.each([
    ['grows', (path: string) => fs.appendFileSync(path, 'more')],
    ['shrinks', (path: string) => fs.truncateSync(path, 10)],
  ])('a file that %s on the way fails the transfer', async (_, change) => {
    const server = await httpServer()
    const path = tempFile('a.bin', data)
    const stream = createReadStream(path, { start: 3 })
    const sending = failure(send(server, formOf(stream)))
    change(path)
    expect(await sending).toMatchObject({ code: CurlCode.CURLE_READ_ERROR })
    expect(await sawWholeForm(server)).toBe(false)
    await closed(stream)
    expect(stream).toMatchObject({ closed: true, readableEnded: false })
  })

  it('a file may grow after the end of a range', async () => {
    const path = tempFile('a.bin', 'abc')
    const sending = send(await httpServer(), formOf(createReadStream(path, { end: 2 })))
    fs.appendFileSync(path, 'more')
    expect(String((await readForm(await sending))[0].data)).toBe('abc')
  })

  it('a blocking perform sends it', async () => {
    const easy = new Easy()
    onTestFinished(() => easy.close())
    let echo = ''
    easy.setOpt('URL', await echoServer())
    easy.setOpt('MIMEPOST', formOf(createReadStream(tempFile('a.txt', 'the text'))))
    easy.setOpt('WRITEFUNCTION', (chunk: Buffer) => {
      echo += chunk
      return chunk.length
    })
    expect(easy.perform()).toBe(CurlCode.CURLE_OK)
    expect(echo).toContain(`\r\n\r\nthe text\r\n--${boundary ?? '---'}`)
  })
})

it('what a stream is piped to after it was appended gets every byte', async () => {
  const big = noise(2 * MiB)
  const stream = createReadStream(tempFile('a.bin', big))
  const form = new CurlMime().append('a', stream)
  const copy = buffer(stream.pipe(new PassThrough()))
  await once(stream, 'ready')
  await setImmediate()
  const request = await send(await httpServer(), form)
  expect(request.headers['content-length']).toBe(String(request.body.length))
  expect(digest((await readForm(request))[0].data)).toBe(digest(big))
  expect(digest(await copy)).toBe(digest(big))
})

it('so does what it is piped to after the request began', async () => {
  const stream = createReadStream(tempFile('a.bin', data))
  const sending = send(await httpServer(), new CurlMime().append('a', stream))
  expect(digest(await buffer(stream.pipe(new PassThrough())))).toBe(digest(data))
  expect(digest((await readForm(await sending))[0].data)).toBe(digest(data))
})

it('a form is sent again only while its file is the same', async () => {
  const server = await httpServer()
  const path = tempFile('a.txt', 'abc')
  const stream = createReadStream(path)
  const form = new CurlMime().append('a', stream)
  await send(server, form)
  await finished(stream)
  expect(String((await readForm(await send(server, form)))[0].data)).toBe('abc')
  expect((await failure(send(server, new CurlMime().append('a', stream)))).message).toMatch(
    /already been read/,
  )
  replace(path)
  expect((await failure(send(server, form))).message).toMatch(/already been read/)
})

it('a stream that is listened to is not sent again from a path that was replaced', async () => {
  const path = tempFile('a.txt', 'abc')
  const server = await httpServer((_, res) => {
    replace(path)
    res.writeHead(307, { location: '/to' }).end()
  })
  const form = new CurlMime().append(
    'a',
    createReadStream(path).on('data', () => {}),
  )
  expect((await failure(send(server, form, { FOLLOWLOCATION: true }))).message).toMatch(/already been read/)
  expect(server.requests.some(({ body }) => body.includes('ano'))).toBe(false)
})

it('streams that share a descriptor each go on where the last one ended', async () => {
  const server = await httpServer()
  const fd = fs.openSync(tempFile('a.txt', 'abcdef'), 'r')
  onTestFinished(() => fs.closeSync(fd))
  for (const expected of ['abc', 'def']) {
    const form = new CurlMime().append('a', createReadStream('', { fd, end: 2, autoClose: false }))
    expect(String((await readForm(await send(server, form)))[0].data)).toBe(expected)
  }
})

it('a wrong size fails the transfer, and closes the stream', async () => {
  const stream = createReadStream(tempFile('a.txt', 'abc'))
  const error = await failure(send(await httpServer(), new CurlMime().append('a', stream, { size: 2 })))
  expect(error.message).toMatch(/declared as 2/)
  expect(stream.destroyed).toBe(true)
})
