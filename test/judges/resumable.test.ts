// The judge of a resumable upload is the source: the server ends with exactly its bytes, or the caller gets an error.
import { openAsBlob, utimesSync, writeFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { CurlEasyError, CurlHttpVersion, uploadResumable } from 'curlwire'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import { digest, hasFeature, http2Server, httpServer, noise, tempFile } from '../support'
import { type Fault, FlakyTus, faults } from './support/flaky-tus'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })

const OPTIONS = { streaming: true }
const SERVERS = {
  'HTTP/1.1': (tus: FlakyTus) => httpServer(tus.handle, OPTIONS),
  'HTTP/2': (tus: FlakyTus) => http2Server(tus.handle, OPTIONS),
  async 'HTTP/3'(tus: FlakyTus) {
    const { url, caFile } = await http3Server((await httpServer(tus.handle, OPTIONS)).port)
    return { url, options: { caInfo: caFile, httpVersion: CurlHttpVersion.V3Only } }
  },
}

const cases = fc.record({
  kind: fc.constantFrom('file', 'bytes', 'blob', 'stream', 'sized stream'),
  size: fc.oneof(fc.nat(20), fc.nat(600_000)),
  chunks: sometimes(2, 1, 2, 3, 7),
  onCreation: fc.option(faults, { freq: 2, nil: undefined }).chain((fault) => sometimes(5, fault)),
  /** One for each request after the creation. */
  faults: fc.array(fc.option(faults, { freq: 3, nil: undefined }), { maxLength: 6 }),
  /** The request at whose arrival the source changes. */
  changesAt: sometimes(5, 0, 1, 2, 3),
})

function* piecesOf(data: Buffer) {
  for (let at = 0, length = 1; at < data.length; at += length, length *= 5)
    yield data.subarray(at, at + length)
}

/** After these alone, an upload must succeed. */
const isPassing = (fault?: Fault) =>
  fault?.kind === 'status' ? [409, 423, 429, 500, 503].includes(fault.status) : fault?.kind !== 'lie'

for (const [version, serve] of Object.entries(SERVERS)) {
  it.skipIf(version === 'HTTP/3' && !hasFeature('HTTP3'))(
    `the exact bytes or an error, over ${version}`,
    async () => {
      const tus = new FlakyTus()
      const server = await serve(tus)
      const path = tempFile('source')
      await search(
        cases,
        async ({ kind, size, chunks, onCreation, faults, changesAt }) => {
          const data = noise(size)
          const bytes = Buffer.from(data)
          writeFileSync(path, data)
          utimesSync(path, 1, 1)
          const upload = tus.expect([onCreation, ...faults], (request) => {
            if (request !== changesAt) return
            bytes.fill(0)
            writeFileSync(path, noise(size, 1), { flag: 'r+' })
          })
          const source =
            { file: path, bytes, blob: await openAsBlob(path) }[kind] ?? Readable.from(piecesOf(data))
          const stalls = [onCreation, ...faults].some((fault) => fault?.kind === 'stall')
          const outcome = await uploadResumable(server.url + upload.path, source, {
            ...server.options,
            size: kind === 'sized stream' ? size : undefined,
            chunkSize: chunks && Math.max(Math.ceil(size / chunks), 1),
            timeoutMs: stalls ? 150 : undefined,
            retry: { limit: 50, minDelayMs: 1, maxDelayMs: 5 },
          }).catch((error: Error) => error)
          tus.forget(upload)

          expect(upload.creations).toBeLessThanOrEqual(1)
          if (!(outcome instanceof Error)) {
            expect([digest(upload.bytes), upload.length, outcome.size]).toEqual([digest(data), size, size])
            return
          }
          expect(outcome).toBeInstanceOf(CurlEasyError)
          // On a busy machine, the short time limit may strike the creation too.
          if (!('uploadUrl' in outcome) && (onCreation || stalls)) return
          const hasChanged = changesAt !== undefined && (kind === 'file' || kind === 'blob')
          if (!hasChanged && !onCreation && faults.every(isPassing)) throw outcome
          expect(outcome.uploadUrl).toBe(`${server.url}${upload.path}/upload`)
        },
        { cases: 25, share: 1 / 3 },
      )
    },
  )
}
