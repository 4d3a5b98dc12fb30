import assert from 'node:assert/strict'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { CurlMime, CurlPause, CurlReadFunc } from 'curlwire'
import fc from 'fast-check'
import { describe, it } from 'vitest'
import { digest, noise, PROTOCOLS, perform, readForm, tempDir } from '../support'
import { curlFor } from '../support/uploads/send'
import { decoded } from '../support/uploads/wire'

// For a long run: CURLWIRE_RUNS=5000 CURLWIRE_SEED=7 npm test -- test/mime/properties
const numRuns = Number(process.env.CURLWIRE_RUNS ?? 60)
const seed = Number(process.env.CURLWIRE_SEED ?? 1)

const name = fc.string({ unit: fc.constantFrom(...'az09 ;=é写😀'), minLength: 1, maxLength: 6 })
const awkwardText = fc.string({
  unit: fc.constantFrom(...'\r\n \t=-.aé', '\r\n', '\r\n--', 'x'.repeat(70)),
  maxLength: 40,
})
const nearBufferSize = fc.tuple(fc.constantFrom(14, 16, 17, 18, 19), fc.integer({ min: -300, max: 3 }))
const content = fc.oneof(
  awkwardText.map((text) => ({ text })),
  fc.record({ size: fc.nat(300) }),
  fc.record({ size: nearBufferSize.map(([power, offset]) => 2 ** power + offset) }),
)
const step = fc.record({
  size: fc.oneof(fc.nat(4), fc.nat(200), fc.nat(100_000)),
  wait: fc.constantFrom('none', 'none', 'turn', 'timer'),
})
const leaf = fc.record({
  name,
  content,
  fileName: fc.option(name),
  source: fc.constantFrom('data', 'file', 'blob', 'callback', 'readable', 'web', 'iterable'),
  encoder: fc.constantFrom(null, 'binary', '8bit', '7bit', 'base64', 'quoted-printable'),
  sized: fc.boolean(),
  steps: fc.array(step, { maxLength: 6 }),
})
const { tree } = fc.letrec((tie) => ({
  tree: fc.array(
    fc.oneof(
      { maxDepth: 3 },
      { arbitrary: leaf, weight: 4 },
      { arbitrary: fc.record({ name, parts: tie('tree') }), weight: 1 },
    ),
    {
      minLength: 1,
      maxLength: 4,
    },
  ),
}))

function bytesOf({ content, encoder }) {
  const data = 'text' in content ? Buffer.from(content.text) : noise(content.size, content.size)
  return encoder === '7bit' ? data.map((byte) => byte & 0x7f) : data
}

function cut(data, steps) {
  let at = 0
  return [...steps, { size: data.length, wait: 'none' }].map(({ size, wait }) => {
    at += size
    return { chunk: data.subarray(at - size, at), wait }
  })
}

const waitFor = (wait) => (wait === 'timer' ? setTimeout(1) : setImmediate())

async function* generate(pieces) {
  for (const { chunk, wait } of pieces) {
    if (wait !== 'none') await waitFor(wait)
    yield chunk
  }
}

function callbacks(pieces, curl) {
  const script = pieces.flatMap(({ chunk, wait }) =>
    chunk.length === 0 ? [] : wait === 'none' ? [chunk] : [wait, chunk],
  )
  let at = 0
  return {
    read() {
      const next = script[at++] ?? null
      if (typeof next !== 'string') return next
      waitFor(next).then(() => curl.isRunning && curl.pause(CurlPause.Cont))
      return CurlReadFunc.Pause
    },
    seek() {
      at = 0
      return true
    },
  }
}

function build(nodes, context) {
  // busboy reads only form-data parts, so every level is one.
  const form = new CurlMime(undefined, { subtype: 'form-data' })
  for (const node of nodes) {
    const part = form.addPart().setName(node.name)
    if (node.parts) {
      part.setSubparts(build(node.parts, context))
      continue
    }
    const data = bytesOf(node)
    const pieces = cut(data, node.steps)
    const size = node.sized ? data.length : undefined
    const stream = (open) => part.setDataStream(context.replay ? open : open(), undefined, size)
    const setters = {
      data: () => part.setData(data),
      file: () => part.setFileData(context.write(data)),
      blob: () => part.setData(new Blob(pieces.map(({ chunk }) => chunk))),
      callback: () => part.setDataCallback(size ?? -1, callbacks(pieces, context.curl)),
      readable: () => stream(() => Readable.from(generate(pieces), { objectMode: false })),
      web: () => stream(() => ReadableStream.from(generate(pieces))),
      iterable: () => stream(() => generate(pieces)),
    }
    setters[node.source]().setEncoder(node.encoder).setFileName(node.fileName)
  }
  return form
}

const expected = (nodes) =>
  nodes.map((node) =>
    node.parts
      ? [node.name, expected(node.parts)]
      : [node.name, node.fileName ?? undefined, digest(bytesOf(node))],
  )

async function readTree(request) {
  const parts = (await readForm(request)).map(async (part) => {
    if (part.type !== 'multipart/form-data') return [part.name, part.fileName, digest(decoded(part))]
    // busboy does not pass on a part's parameters; the first line has the boundary too.
    const boundary = part.data.subarray(2, part.data.indexOf('\r\n'))
    const headers = { 'content-type': `${part.type}; boundary=${boundary}` }
    return [part.name, await readTree({ headers, body: part.data })]
  })
  return Promise.all(parts)
}

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it(
    'any tree of parts, sources, chunkings, pauses and encoders is read back as it was built',
    async () => {
      const server = await serve((req, res) =>
        res.writeHead(req.url === '/moved' ? 307 : 200, { location: '/' }).end(),
      )
      const dir = tempDir()
      const bufferSize = fc.constantFrom(null, 16_384, 20_001, 2 ** 21)
      const property = fc.asyncProperty(
        tree,
        fc.boolean(),
        bufferSize,
        async (nodes, replay, UPLOAD_BUFFERSIZE) => {
          const URL = `${server.url}/${replay ? 'moved' : ''}`
          const curl = curlFor(server, { URL, FOLLOWLOCATION: true, TIMEOUT: 15, UPLOAD_BUFFERSIZE })
          let files = 0
          const write = (data) => {
            const folder = join(dir, `${files++}`)
            mkdirSync(folder, { recursive: true })
            writeFileSync(join(folder, 'file'), data)
            return join(folder, 'file')
          }
          await perform(curl.setOpt('MIMEPOST', build(nodes, { curl, replay, write }))).finally(() =>
            curl.close(),
          )
          const trees = await Promise.all(server.requests.splice(0).map(readTree))
          assert.deepEqual(trees, Array(replay ? 2 : 1).fill(expected(nodes)))
        },
      )
      await fc.assert(property, { numRuns, seed, includeErrorInReport: true })
    },
    numRuns * 1000,
  )
})
