import fc from 'fast-check'
import type { Handler } from '../../support'

/** `at` is the share of the request's body that the server keeps first. */
export type Fault =
  | { kind: 'cut' | 'reset' | 'stall' | 'partial'; at: number }
  | { kind: 'status'; at: number; status: number }
  | { kind: 'lie'; at: 1; by: number | string }

const at = fc.oneof(
  fc.constantFrom(0, 1),
  fc.nat(9999).map((count) => count / 9999),
)

export const faults: fc.Arbitrary<Fault> = fc.oneof(
  fc.record({ kind: fc.constantFrom('cut', 'cut', 'reset', 'reset', 'partial', 'stall'), at }),
  fc.record({
    kind: fc.constant('status'),
    at,
    status: fc.constantFrom(307, 400, 404, 409, 409, 423, 429, 500, 503),
  }),
  fc.record({
    kind: fc.constant('lie'),
    at: fc.constant(1),
    by: fc.oneof(fc.constantFrom(1, -1, '', 'x', '1e3', '0, 0'), fc.integer({ min: -300_000, max: 300_000 })),
  }),
)

interface Upload {
  readonly path: string
  readonly faults: (Fault | undefined)[]
  readonly onRequest: (index: number) => void
  requests: number
  creations: number
  bytes: Buffer
  length?: number
}

/** A tus server that keeps the protocol's rules for what it stores, but fails as it is told to. */
export class FlakyTus {
  readonly #uploads = new Map<string, Upload>()
  #count = 0

  expect(faults: Upload['faults'], onRequest: Upload['onRequest']): Upload {
    const path = `/${this.#count++}`
    const upload = { path, faults, onRequest, requests: 0, creations: 0, bytes: Buffer.alloc(0) }
    this.#uploads.set(path, upload)
    return upload
  }

  forget({ path }: Upload): void {
    this.#uploads.delete(path)
  }

  readonly handle: Handler = async (req, res) => {
    const upload = this.#uploads.get(req.url.replace('/upload', ''))
    if (!upload) return res.writeHead(404).end()
    const index = upload.requests++
    const fault = upload.faults[index]
    upload.onRequest(index)
    if (req.method === 'POST') upload.creations++
    const declared = req.headers['upload-length']
    if (req.method === 'PATCH' && Number(req.headers['upload-offset']) !== upload.bytes.length)
      return res.writeHead(409).end()
    if (declared && upload.length !== undefined) return res.writeHead(400).end()
    if (declared) upload.length = Number(declared)

    const wanted = Math.floor(Number(req.headers['content-length'] ?? 0) * (fault?.at ?? 1))
    const end = upload.bytes.length + wanted
    if (wanted > 0) {
      await new Promise((resolve) => {
        req.on('close', resolve).on('data', (chunk) => {
          // A later request takes the upload over.
          if (upload.requests === index + 1 && upload.bytes.length < end)
            upload.bytes = Buffer.concat([upload.bytes, chunk]).subarray(0, end)
          if (upload.bytes.length >= end) resolve(undefined)
        })
      })
    }
    req.resume()

    if (fault?.kind === 'stall') return
    if (fault?.kind === 'cut') return req.stream ? req.stream.session?.destroy() : req.socket.destroy()
    if (fault?.kind === 'reset') return req.stream ? req.stream.close(2) : req.socket.resetAndDestroy()
    if (fault?.kind === 'status') return res.writeHead(fault.status).end()
    if (req.method === 'POST') return res.writeHead(201, { location: `${upload.path}/upload` }).end()
    const length =
      upload.length === undefined ? { 'upload-defer-length': 1 } : { 'upload-length': upload.length }
    res.writeHead(204, { 'upload-offset': offsetOf(upload, fault), ...length }).end()
  }
}

function offsetOf({ bytes, length }: Upload, fault: Fault | undefined): number | string {
  if (fault?.kind !== 'lie') return bytes.length
  if (typeof fault.by === 'string') return fault.by
  // No client can see through a false claim that the upload is whole.
  return bytes.length + fault.by === length ? length + 1 : bytes.length + fault.by
}
