import { closeSync, existsSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { afterAll, describe, expect, it, onTestFinished } from 'vitest'
import {
  hasVersion,
  httpServer,
  IS_WINE,
  PROTOCOLS,
  perform,
  ROOT,
  runFile,
  type TestServer,
  tempFile,
} from '../support'
import { curlFor, formOf, lastRequest, MiB, send } from '../support/uploads/send'
import { readWire } from '../support/uploads/wire'

// CURLWIRE_FULL=1 adds HTTP/2 and 100,000 parts to the large cases, and prints what they measured.
const FULL = Boolean(process.env.CURLWIRE_FULL)
const SANITIZED = Boolean(process.env.CURLWIRE_SANITIZE)
const DEADLINE = IS_WINE ? 900_000 : SANITIZED || FULL ? 300_000 : 120_000

const HUGE = 5 * 1024 * MiB
const MARK = 'past 32 bits'

// Holes that end in MARK. Shared, because the first reading costs the kernel far more than the next.
const folder = mkdtempSync(join(tmpdir(), 'curlwire-'))
function sparseFile(size: number) {
  const path = join(folder, `${size}.bin`)
  if (existsSync(path)) return path
  const fd = openSync(path, 'w')
  writeSync(fd, MARK, size - MARK.length)
  closeSync(fd)
  return path
}
afterAll(() => rmSync(folder, { recursive: true }), DEADLINE)

async function measure(server: TestServer, kind: string, path: string, count: number) {
  const args = [JSON.stringify({ url: server.url, ...server.options }), kind, path, `${count}`]
  const exit = await runFile(join(ROOT, 'test/support/uploads/measured-upload.mjs'), {
    args,
    deadline: DEADLINE,
  })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  if (FULL) process.stdout.write(`${expect.getState().currentTestName}: ${exit.stdout}`)
  return JSON.parse(exit.stdout)
}

// Under the sanitizers memory is not flat and 5 GiB takes a minute, so there the upload is only large.
const UPLOAD_SIZE = SANITIZED ? 256 * MiB : HUGE

describe.each(PROTOCOLS.slice(0, FULL ? 2 : 1))('over $name', { timeout: DEADLINE }, ({ serve }) => {
  it.each(['file', 'stream'])(
    `a %s of ${UPLOAD_SIZE / MiB} MiB has the right length, in flat memory`,
    async (kind) => {
      let [size, first, last, tail] = [0, '', Buffer.alloc(0), Buffer.alloc(0)]
      const server = await serve(
        (req, res) =>
          req
            .on('end', () => res.end())
            .on('data', (chunk) => {
              if (size < 1000) first += chunk.toString('latin1', 0, 1000)
              size += chunk.length
              ;[last, tail] = [tail, chunk]
            }),
        { streaming: true },
      )
      const { peakMB } = await measure(server, kind, sparseFile(UPLOAD_SIZE), 1)

      const ending = Buffer.concat([last, tail]).toString('latin1')
      const contentStart = first.indexOf('\r\n\r\n') + 4
      const contentEnd = size - ending.length + ending.indexOf(`${MARK}\r\n--`) + MARK.length
      expect([contentEnd - contentStart, lastRequest(server).headers['content-length']]).toEqual([
        UPLOAD_SIZE,
        `${size}`,
      ])
      // AddressSanitizer holds on to freed memory.
      // Under Wine an idle Node already takes about 70 MB more.
      expect(peakMB).toBeLessThan(SANITIZED ? 1500 : IS_WINE ? 170 : 100)
    },
  )

  describe.each(FULL ? [10_000, 100_000] : [10_000])('%i parts', (count) => {
    it.each(['data', 'file', 'stream'])('of kind %s arrive in order', async (kind) => {
      const server = await serve()
      await measure(server, kind, tempFile('a.txt', 'content'), count)
      const parts = readWire(lastRequest(server))
      const wrong = parts.findIndex(
        ({ headers, body }, index) => !headers[0].includes(`"p${index}"`) || `${body}` !== 'content',
      )
      expect([parts.length, wrong]).toEqual([count, -1])
    })
  })
})

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it('progress to a slow reader rises in steps to the Content-Length', async () => {
    const server = await serve(
      async (req, res) => {
        let unpaid = 0
        for await (const chunk of req) {
          for (unpaid += chunk.length; unpaid >= MiB; unpaid -= MiB) await setTimeout(5)
        }
        res.end()
      },
      { streaming: true },
    )
    const reports: number[][] = []
    const { headers } = await send(
      server,
      formOf((part) => part.setData(Buffer.alloc(32 * MiB))),
      {
        NOPROGRESS: false,
        XFERINFOFUNCTION: (_downloadTotal, _downloaded, total, sent) => {
          if (sent > 0) reports.push([sent, total])
          return 0
        },
      },
    )
    const length = Number(headers['content-length'])
    const steps = reports.map(([sent]) => sent)
    expect(steps).toEqual(steps.toSorted((a, b) => a - b))
    expect(new Set(steps).size).toBeGreaterThan(10)
    expect([steps.at(-1), ...new Set(reports.map(([, total]) => total))]).toEqual([length, length])
  })
})

// From 8.23 on, libcurl does not resume an HTTP upload.
describe.skipIf(hasVersion(8, 23))('an upload resumed past 32 bits', () => {
  const RESUME = { UPLOAD: true, INFILESIZE_LARGE: HUGE, RESUME_FROM_LARGE: HUGE - MARK.length }

  function openSparse() {
    const fd = openSync(sparseFile(HUGE), 'r')
    onTestFinished(() => closeSync(fd))
    return fd
  }

  it('seeks a descriptor', async () => {
    const server = await httpServer()
    await perform(curlFor(server, { ...RESUME, READDATA: openSparse() }))
    expect(`${lastRequest(server).body}`).toBe(MARK)
  })

  it('gives a seek callback the exact offset', async () => {
    const server = await httpServer()
    const fd = openSparse()
    let position = 0
    const SEEKFUNCTION = (offset) => {
      position = offset
      return 0
    }
    const READFUNCTION = (buffer) => {
      const count = readSync(fd, buffer, 0, buffer.length, position)
      position += count
      return count
    }
    await perform(curlFor(server, { ...RESUME, SEEKFUNCTION, READFUNCTION }))
    expect(`${lastRequest(server).body}`).toBe(MARK)
  })
})
