// A file that is rewritten at the same size must never arrive as part old and part new.
import fs, { createReadStream } from 'node:fs'
import { open } from 'node:fs/promises'
import { buffer } from 'node:stream/consumers'
import { CurlCode, CurlMime, curly, fetch, HttpPart } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { failure, httpServer, noise, tempFile } from '../support'
import { MiB } from '../support/uploads/send'

/** Its time is in the past, since a clock that ticks slowly could give a later write the same one. */
function oldFile(content: Buffer | string): string {
  const path = tempFile('a.bin', content)
  fs.utimesSync(path, 1e9, 1e9)
  return path
}
const rewrite = (path: string) => fs.writeFileSync(path, 'NEW', { flag: 'r+' })
const isChanged = { code: CurlCode.CURLE_READ_ERROR, message: expect.stringMatching(/was changed/) }

async function handleOf(path: string) {
  const handle = await open(path)
  onTestFinished(() => handle.close())
  return handle
}
const withPart = (value: unknown) => ({ curlyMimePost: new CurlMime().append('a', value) })
const withFile = (path: string, boundary?: string) => new CurlMime({ boundary }).appendFile('a', path)
const withHandle = async (path: string) =>
  new CurlMime().append(new HttpPart().setBodyDevice(await handleOf(path)))

type Upload = [string, (path: string, size: number) => object | Promise<object>]
const READ_DIRECTLY: Upload[] = [
  ['a path', (path) => ({ curlyMimePost: withFile(path) })],
  ['a path under a chosen boundary', (path) => ({ curlyMimePost: withFile(path, 'chosen') })],
  ['a FileHandle', async (path) => ({ curlyMimePost: await withHandle(path) })],
  ['a file stream', (path) => withPart(createReadStream(path))],
  ['a range', (path, size) => withPart(createReadStream(path, { end: size - 2 }))],
  ['READDATA', async (path) => ({ upload: true, readData: (await handleOf(path)).fd })],
  [
    'READDATA with a size',
    async (path, inFileSize) => ({ upload: true, readData: (await handleOf(path)).fd, inFileSize }),
  ],
]
const READ_AS_STREAMS: Upload[] = [
  ['a file stream with a listener', (path) => withPart(createReadStream(path).on('data', () => {}))],
  ['a function that opens a file stream', (path) => withPart(() => createReadStream(path))],
  [
    'a file stream as the body',
    (path, inFileSize) => ({ curlyStreamUpload: createReadStream(path), inFileSize }),
  ],
]

it.each([...READ_DIRECTLY, ...READ_AS_STREAMS])(
  '%s that is rewritten on the way is an error',
  async (_, upload) => {
    const size = 32 * MiB
    const path = oldFile('')
    fs.truncateSync(path, size)
    fs.utimesSync(path, 1e9, 1e9)
    let arrived = 0
    const server = await httpServer(
      (req, res) => {
        req.on('end', () => res.end())
        req.on('data', ({ length }) => {
          if (arrived < 1000 && arrived + length >= 1000) rewrite(path)
          arrived += length
        })
      },
      { streaming: true },
    )
    expect(await failure(curly.put(server.url, await upload(path, size)))).toMatchObject(isChanged)
    expect(await server.requests[0].ended).toBe(false)
  },
)

describe('a file that is rewritten between two sends is an error', () => {
  const redirecting = (change: () => void) =>
    httpServer((req, res) => {
      change()
      res.writeHead(req.url === '/' ? 307 : 200, { location: '/to' }).end()
    })

  it.each(READ_DIRECTLY)('for %s', async (_, upload) => {
    const path = oldFile('old text')
    const server = await redirecting(() => rewrite(path))
    const options = { ...(await upload(path, 8)), followLocation: true }
    expect(await failure(curly.put(server.url, options))).toMatchObject(isChanged)
  })

  it.each([withFile, withHandle])('in fetch', async (formOf) => {
    const path = oldFile('old text')
    const server = await redirecting(() => rewrite(path))
    const { cause } = await failure(fetch(server.url, { method: 'PUT', body: await formOf(path) }))
    expect(cause).toMatchObject(isChanged)
  })

  it('in the streams of encode()', async () => {
    const path = oldFile('old text')
    const { stream } = await withFile(path).encode()
    await buffer(stream())
    rewrite(path)
    expect(await failure(buffer(stream()))).toMatchObject(isChanged)
  })

  it('if another with the same size and time takes its path', async () => {
    const [path, other] = [oldFile('old text'), oldFile('new text')]
    const server = await redirecting(() => fs.existsSync(other) && fs.renameSync(other, path))
    const options = { curlyMimePost: withFile(path), followLocation: true }
    expect(await failure(curly.put(server.url, options))).toMatchObject(isChanged)
  })
})

it('a file may change between two requests', async () => {
  const server = await httpServer()
  const path = oldFile('old text')
  const curlyMimePost = withFile(path)
  await curly.post(server.url, { curlyMimePost })
  rewrite(path)
  await curly.post(server.url, { curlyMimePost })
  expect(String(server.requests[1].body)).toContain('NEW text')
})

it('a file of no declared size may grow', async () => {
  const data = noise(200_000)
  const path = oldFile(data)
  const server = await httpServer()
  const stream = createReadStream(path)
  const readData = (await handleOf(path)).fd
  const sending = [{ curlyStreamUpload: stream }, { upload: true, readData }].map((body) =>
    curly.put(server.url, body),
  )
  fs.appendFileSync(path, 'more')
  await Promise.all(sending)
  expect(server.requests.map(({ body }) => body.length)).toEqual([200_004, 200_004])
})
