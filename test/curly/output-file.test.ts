import { spawnSync } from 'node:child_process'
import {
  chmodSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { gzipSync } from 'node:zlib'
import { CurlCode, curly } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import {
  digest,
  failure,
  httpServer,
  IS_WINDOWS,
  noise,
  PROTOCOLS,
  ROOT,
  runScript,
  tempDir,
  tempFile,
} from '../support'

const LARGE = noise(9 * 2 ** 20 + 1)

/** A folder with an old file in it, and a check that a request has left both as they were. */
function oldFile() {
  const folder = tempDir()
  const path = join(folder, 'file')
  writeFileSync(path, 'old')
  const check = () => expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['file'], 'old'])
  // Windows may list a deleted draft until the thread pool has closed it.
  const expectUntouched = () => (IS_WINDOWS ? vi.waitFor(check, 15_000) : check())
  const draftSize = () =>
    readdirSync(folder).reduce(
      (sum, name) => sum + (name === 'file' ? 0 : statSync(join(folder, name)).size),
      0,
    )
  return { folder, path, expectUntouched, draftSize }
}

const unfinished = (_req, res) => res.writeHead(200, { 'Content-Length': 2 * LARGE.length }).write(LARGE)

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it.each([0, 5, LARGE.length])('writes a body of %i bytes in place of the old file', async (size) => {
    const body = LARGE.subarray(0, size)
    const server = await serve((_req, res) =>
      res.writeHead(200, { 'Content-Type': 'application/json' }).end(body),
    )
    const { folder, path } = oldFile()
    const result = await curly(server.url, { ...server.options, curlyOutputFile: path })
    expect(result).toMatchObject({ statusCode: 200, data: { path, size }, url: `${server.url}/` })
    expect([readdirSync(folder), digest(readFileSync(path))]).toEqual([['file'], digest(body)])
  })

  it('shows the old file until the end, and leaves it after an abort', async () => {
    const server = await serve(unfinished)
    const { path, expectUntouched, draftSize } = oldFile()
    const controller = new AbortController()
    const error = failure(
      curly(server.url, { ...server.options, curlyOutputFile: path, signal: controller.signal }),
    )
    await vi.waitFor(() => expect(draftSize()).toBe(LARGE.length), 15_000)
    expect(readFileSync(path, 'utf8')).toBe('old')
    controller.abort()
    expect((await error).name).toBe('AbortError')
    await expectUntouched()
  })
})

it('writes only the last response, decoded, after a redirect and a challenge', async () => {
  const server = await httpServer((req, res) => {
    if (req.url === '/') res.writeHead(302, { Location: '/file' }).end('moved')
    else if (!req.headers.authorization)
      res.writeHead(401, { 'WWW-Authenticate': 'Basic realm="a"' }).end('no')
    else res.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync(Buffer.alloc(2 ** 24, 'text')))
  })
  const { path } = oldFile()
  const options = { followLocation: true, userpwd: 'a:b', httpAuth: -17, acceptEncoding: '' }
  await curly(server.url, { ...options, curlyOutputFile: pathToFileURL(path) })
  expect(digest(readFileSync(path))).toBe(digest(Buffer.alloc(2 ** 24, 'text')))
})

it('writes the body of another protocol', async () => {
  const { path } = oldFile()
  await curly(pathToFileURL(tempFile('source', LARGE)), { curlyOutputFile: path })
  expect(digest(readFileSync(path))).toBe(digest(LARGE))
})

it.each([302, 404, 500])('gives the body of a %i as usual', async (status) => {
  const text = JSON.stringify({ reason: 'x'.repeat(300_000) })
  const server = await httpServer((_req, res) =>
    res.writeHead(status, { 'Content-Type': 'application/json' }).end(text),
  )
  const { path, expectUntouched } = oldFile()
  expect((await curly(server.url, { curlyOutputFile: path })).data).toEqual(JSON.parse(text))
  await expectUntouched()
})

describe('a 206', () => {
  const partServer = (range?: string) =>
    httpServer((_req, res) => res.writeHead(206, range ? { 'Content-Range': range } : {}).end('part'))

  it.each(['bytes 5-8/9', 'bytes 0-3/9', 'bytes 0-3/*', undefined])(
    'with the range %s leaves the old file',
    async (range) => {
      const { path, expectUntouched } = oldFile()
      const error = await failure(curly((await partServer(range)).url, { curlyOutputFile: path }))
      expect(error).toMatchObject({
        code: CurlCode.CURLE_PARTIAL_FILE,
        message: expect.stringContaining(path),
      })
      await expectUntouched()
    },
  )

  it('is written if it holds the whole, or was asked for a new file', async () => {
    const { folder, path } = oldFile()
    const piece = join(folder, 'piece')
    await curly((await partServer('bytes 0-3/4')).url, { curlyOutputFile: path, range: '0-' })
    await curly((await partServer('bytes 5-8/9')).url, { curlyOutputFile: piece, range: '5-8' })
    expect([readFileSync(path, 'utf8'), readFileSync(piece, 'utf8')]).toEqual(['part', 'part'])
  })
})

it.each([0, 2, LARGE.length])('gives all hard links a body of %i bytes', async (size) => {
  const server = await httpServer((_req, res) => res.end(LARGE.subarray(0, size)))
  const { folder, path } = oldFile()
  linkSync(path, join(folder, 'twin'))
  await curly(server.url, { curlyOutputFile: path })
  expect(readdirSync(folder)).toEqual(['file', 'twin'])
  expect(digest(readFileSync(join(folder, 'twin')))).toBe(digest(LARGE.subarray(0, size)))
})

it('leaves the old file if the body is cut', async () => {
  const server = await httpServer((req, res) =>
    res.writeHead(200, { 'Content-Length': 2 * LARGE.length }).write(LARGE, () => req.socket.end()),
  )
  const { path, expectUntouched } = oldFile()
  expect((await failure(curly(server.url, { curlyOutputFile: path }))).code).toBe(CurlCode.CURLE_PARTIAL_FILE)
  await expectUntouched()
})

it.each<[string, object]>([
  ['an aborted signal', { signal: AbortSignal.abort() }],
  ['a stream', { curlyStreamResponse: true }],
  ['a write callback', { writeFunction: () => 0 }],
  ['a HEAD', { nobody: true }],
  ['resumeFrom', { resumeFrom: 3 }],
  ['RESUME_FROM_LARGE', { RESUME_FROM_LARGE: 3 }],
  ['HEAD as a custom method', { customRequest: 'HEAD' }],
  ['the rest as a range', { range: '5-' }],
  ['a range', { range: '0-1' }],
  ['a Range header', { httpHeader: ['range: bytes=-2'] }],
  ['a bad store', { hstsStore: {} }],
])('sends nothing and leaves the old file with %s', async (_name, options) => {
  const server = await httpServer()
  const { path, expectUntouched } = oldFile()
  await failure(curly(server.url, { ...options, curlyOutputFile: path }))
  await expectUntouched()
  expect(server.requests).toEqual([])
})

it('names a path that cannot be written, before it sends anything', async () => {
  const server = await httpServer()
  const folder = tempDir()
  for (const path of [folder, join(folder, 'missing', 'file'), `${folder}/new/`]) {
    expect(await failure(curly(server.url, { curlyOutputFile: path }))).toMatchObject({
      code: CurlCode.CURLE_WRITE_ERROR,
      message: expect.stringContaining(path),
    })
  }
  expect([server.requests, readdirSync(folder)]).toEqual([[], []])
})

it('keeps a symbolic link and the mode of the file', async () => {
  const server = await httpServer()
  const { folder, path } = oldFile()
  chmodSync(path, 0o600)
  symlinkSync('file', join(folder, 'link'))
  await curly(server.url, { curlyOutputFile: join(folder, 'link') })
  expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true)
  expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual([
    'ok',
    IS_WINDOWS ? 0o666 : 0o600,
  ])
})

it.each([2000, LARGE.length])('names the path if the disk takes less than %i bytes', async (size) => {
  const { path, expectUntouched } = oldFile()
  const script = `
    const server = require('node:http').createServer((_req, res) => res.end(Buffer.alloc(${size})))
    server.listen(0, '127.0.0.1', () =>
      require('curlwire').curly('http://127.0.0.1:' + server.address().port, { curlyOutputFile: process.argv[1] })
        .catch((error) => console.log(error.code, error.message))
        .finally(() => process.exit()))`
  // A limit on the size of a file fails a write just as a full disk does, and needs no root.
  const limited = ['-c', 'ulimit -f 1 && exec "$@"', 'sh', process.execPath, '-e', script, path]
  const { stdout } = spawnSync('sh', limited, { cwd: ROOT, encoding: 'utf8' })
  expect(stdout).toMatch(/^23 .*too large/)
  expect(stdout).toContain(path)
  await expectUntouched()
})

it.each(['process', 'worker'])('leaves no draft when the %s exits in the middle', async (where) => {
  const server = await httpServer(unfinished)
  const { path, expectUntouched } = oldFile()
  const download = `
    const curlyProgressCallback = (_total, now) => (now > 2 ** 20 && setImmediate(() => process.exit()), 0)
    require('curlwire').curly('${server.url}', { curlyOutputFile: ${JSON.stringify(path)}, curlyProgressCallback })`
  const inWorker = `new (require('node:worker_threads').Worker)(${JSON.stringify(download)}, { eval: true })`
  expect(await runScript(where === 'worker' ? inWorker : download, { commonjs: true })).toMatchObject({
    code: 0,
    stderr: '',
  })
  await expectUntouched()
})
