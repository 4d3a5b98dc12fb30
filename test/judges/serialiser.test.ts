// libcurl's serialiser judges ours: the same form must give the same bytes, the boundaries aside.
import { once } from 'node:events'
import { createReadStream, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { Worker } from 'node:worker_threads'
import { Curl, CurlMime, CurlMimeOpt } from 'curlwire'
import fc from 'fast-check'
import { expect, it, onTestFinished } from 'vitest'
import { hasProtocol, httpServer, noise, perform, ROOT, tempDir } from '../support'
import { seekableCallbacks, slices } from '../support/uploads/sources'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 })
const name = textOf(
  'a',
  '"',
  '\\',
  '\r',
  '\n',
  ' ',
  'é',
  '😀',
  '\ud800',
  '%22',
  ';',
  '.',
  '.txt',
  '.PNG',
  '.json',
)
const content = fc.oneof(
  textOf('a', ' ', '\t', '\r\n', '\n', '=', '.', '--', 'é', 'x'.repeat(74)),
  fc.integer({ min: 0, max: 200 }),
  fc.integer({ min: 60_000, max: 70_000 }),
)
const HEADERS = [
  'X-Note: é',
  'content-type:  text/plain',
  'Content-Type: multipart/form-data',
  'Content-Type:',
  'CONTENT-DISPOSITION: inline',
  'Content-Transfer-Encoding: x',
]
const maybe = <Value>(value: fc.Arbitrary<Value>) => fc.option(value, { nil: undefined, freq: 2 })

const { form: forms } = fc.letrec((tie) => ({
  form: fc.record({
    subtype: sometimes(2, 'form-data', 'mixed', 'related', 'alternative'),
    parts: fc.array(tie('part'), { maxLength: 4 }),
  }),
  part: fc.record({
    name: maybe(name),
    fileName: maybe(fc.option(name)),
    type: sometimes(3, 'text/plain', 'a/b; c="d"', 'Multipart/Form-Data ;x=y', 'multipart/form-datax', ''),
    headers: maybe(fc.subarray(HEADERS, { maxLength: 3 })),
    encoder: sometimes(2, 'binary', '8bit', 'base64', 'quoted-printable'),
    source: fc.constantFrom('data', 'file', 'fileStream', 'blob', 'stream', 'sizedStream', 'callbacks'),
    content: fc.oneof(
      { maxDepth: 2 },
      { arbitrary: content, weight: 4 },
      { arbitrary: tie('form'), weight: 1 },
    ),
  }),
}))

let fileCount = 0

function build({ subtype, parts }, folder: string, boundary?: string): CurlMime {
  const form = new CurlMime({ subtype, boundary })
  for (const { name, fileName, type, headers, encoder, source, content } of parts) {
    const isNested = typeof content === 'object'
    const data = typeof content === 'number' ? noise(content) : Buffer.from(isNested ? '' : content)
    const path = join(folder, `${fileCount++ % 200}`)
    if (source.startsWith('file')) writeFileSync(`${path}.html`, data)
    if (source === 'fileStream' && !isNested) {
      form.append(name ?? '', createReadStream(`${path}.html`), { fileName, type, headers, encoder })
      continue
    }
    const part = form
      .addPart()
      .setName(name ?? null)
      .setType(type ?? null)
      .setHeaders(headers ?? null)
    if (fileName !== undefined) part.setFileName(fileName)
    if (isNested) part.setSubparts(build(content, folder))
    else SETTERS[source](part.setEncoder(encoder ?? null), data, `${path}.html`)
  }
  return form
}

const SETTERS = {
  data: (part, data) => part.setData(data),
  file: (part, _, path) => part.setFileData(path),
  blob: (part, data) => part.setData(new Blob([data])),
  stream: (part, data) => part.setDataStream(Readable.from(slices(data, 7001))),
  sizedStream: (part, data) => part.setDataStream(Readable.from(slices(data, 50)), null, data.length),
  callbacks: (part, data) => part.setDataCallback(data.length, seekableCallbacks(data)),
}

function fresh(description, folder: string, boundary?: string): CurlMime {
  fileCount = 0
  return build(description, folder, boundary)
}

/** Numbers the boundaries in the order that they are named. */
function withPlainBoundaries(message: string): string {
  const boundaries = Array.from(message.matchAll(/; boundary=([\w-]{20,})\r\n/g), ([, boundary]) => boundary)
  return boundaries.reduce((text, boundary, index) => text.replaceAll(boundary, `<${index}>`), message)
}

function viewOf(type: string, size: unknown, body: Buffer) {
  if (size !== undefined) expect(Number(size)).toBe(body.length)
  return { isSized: size !== undefined, text: withPlainBoundaries(`${type}\r\n${body.toString('latin1')}`) }
}

const CHOSEN = 'the-boundary-that-was-chosen'

async function performWith(options: object) {
  const curl = new Curl()
  for (const [key, value] of Object.entries(options)) curl.setOpt(key, value)
  await perform(curl).finally(() => curl.close())
}

it('over HTTP and in encode()', { timeout: SEARCH_TIMEOUT }, async () => {
  const [server, folder] = [await httpServer(), tempDir()]
  const settings = fc.record({
    MIME_OPTIONS: sometimes(4, CurlMimeOpt.FormEscape),
    type: sometimes(4, 'Content-Type: multipart/related; type="a/b"', 'content-type:multipart/form-data'),
  })
  await search(
    fc.tuple(forms, settings),
    async ([description, { MIME_OPTIONS = null, type }]) => {
      const post = async (MIMEPOST: CurlMime) => {
        await performWith({ URL: server.url, MIMEPOST, MIME_OPTIONS, HTTPHEADER: type ? [type] : null })
        const [{ headers, body }] = server.requests.splice(0)
        return viewOf(headers['content-type'], headers['content-length'], body)
      }
      const judged = await post(fresh(description, folder))
      expect(await post(fresh(description, folder, CHOSEN))).toEqual(judged)
      if (MIME_OPTIONS || type) return
      const { contentType, size, stream } = await fresh(description, folder).encode()
      expect(viewOf(contentType, size, await buffer(stream()))).toEqual(judged)
    },
    { cases: 100, share: 0.7 },
  )
})

it.skipIf(!hasProtocol('smtp'))('in mail', { timeout: SEARCH_TIMEOUT }, async () => {
  const folder = tempDir()
  const worker = new Worker(join(ROOT, 'examples/support/smtp-server.mjs'))
  onTestFinished(() => worker.terminate())
  const [URL] = await once(worker, 'message')
  const lines = fc.subarray([
    'Subject: é',
    'MIME-Version: 1.0',
    'Content-Type: multipart/related; a=b',
    'X-Empty:',
  ])
  await search(
    fc.tuple(forms, lines),
    async ([description, HTTPHEADER]) => {
      const post = async (MIMEPOST: CurlMime) => {
        const arrived = once(worker, 'message')
        await performWith({ URL, MAIL_FROM: 'a@a.test', MAIL_RCPT: ['b@a.test'], HTTPHEADER, MIMEPOST })
        return withPlainBoundaries(Buffer.from((await arrived)[0]).toString('latin1'))
      }
      const judged = await post(fresh(description, folder))
      expect(await post(fresh(description, folder, CHOSEN))).toBe(judged)
    },
    { cases: 15, share: 0.3 },
  )
})
