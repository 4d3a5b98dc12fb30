// A resource that is served with ranges, as RFC 9110 describes them, and the ways in which serving it goes wrong.
import { readFile } from 'node:fs/promises'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest } from 'node:http2'
import { buffer } from 'node:stream/consumers'
import { curly, fetch } from 'curlwire'

export interface Version {
  content: Buffer
  /** Its validators, and whatever else describes it. */
  headers: Record<string, string>
}

export type Ending = 'close' | 'reset' | 'stall'

export interface Fault {
  /** Answers with this status and a short text. */
  status?: number | undefined
  /** Breaks off after this many bytes of the body, or before the head if it is negative. */
  after?: number | undefined
  ending?: Ending | undefined
  ignores?: 'range' | 'if-range' | undefined
  /** Serves a range that starts this far from the one asked for. */
  shift?: number | undefined
  omitsLength?: boolean | undefined
  /** Over the right ones. */
  headers?: Record<string, string> | undefined
}

export function breakOff(req: IncomingMessage, res: ServerResponse, ending: Ending = 'close'): void {
  if (ending === 'stall') return
  if (req.httpVersionMajor === 1) {
    if (ending === 'reset') req.socket.resetAndDestroy()
    else req.socket.end()
  } else if (ending === 'reset') {
    res.destroy(new Error('reset'))
  } else {
    ;(req as unknown as Http2ServerRequest).stream.session?.destroy(new Error('close'))
  }
}

export function serve(req: IncomingMessage, res: ServerResponse, version: Version, fault: Fault = {}): void {
  const { after, ending } = fault
  if (after !== undefined && after < 0) {
    breakOff(req, res, ending)
    return
  }
  const { status, headers, body } = fault.status
    ? { status: fault.status, headers: {}, body: Buffer.from(`status ${fault.status}`) }
    : select(req, version, fault)
  res.writeHead(status, {
    ...headers,
    ...(!fault.omitsLength && { 'content-length': body.length }),
    ...fault.headers,
  })
  if (after === undefined || after >= body.length) {
    res.end(body)
  } else {
    res.flushHeaders()
    res.write(body.subarray(0, after), () => setImmediate(breakOff, req, res, ending))
  }
}

function select({ headers: asked }: IncomingMessage, { content, headers }: Version, fault: Fault) {
  const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(asked.range ?? '') ?? []
  const condition = fault.ignores === 'if-range' ? undefined : asked['if-range']
  const isCurrent =
    condition === undefined || condition === headers.etag || condition === headers['last-modified']
  if (from === undefined || !isCurrent || fault.ignores === 'range')
    return { status: 200, headers, body: content }
  const first = Math.max(Number(from) + (fault.shift ?? 0), 0)
  const last = Math.min(to ? Number(to) : Infinity, content.length - 1)
  if (first > last)
    return { status: 416, headers: { 'content-range': `bytes */${content.length}` }, body: Buffer.alloc(0) }
  const range = { 'content-range': `bytes ${first}-${last}/${content.length}` }
  return { status: 206, headers: { ...headers, ...range }, body: content.subarray(first, last + 1) }
}

type Download = (url: string, options: object, path: string) => Promise<{ status: number; body: Buffer }>

/** Each way to take a body. `path` is for the one that needs a file. */
export const DOWNLOADS: Record<'buffered' | 'file' | 'streamed' | 'fetch', Download> = {
  async buffered(url, options) {
    const { statusCode, data } = await curly.get(url, { ...options, curlyResponseBodyParser: false })
    return { status: statusCode, body: data }
  },
  async file(url, options, path) {
    const given = { ...options, curlyOutputFile: path, curlyResponseBodyParser: false } as const
    const { statusCode, data } = await curly.get(url, given)
    return { status: statusCode, body: Buffer.isBuffer(data) ? data : await readFile(path) }
  },
  async streamed(url, options) {
    const { statusCode, data } = await curly.get(url, { ...options, curlyStreamResponse: true })
    return { status: statusCode, body: await buffer(data) }
  },
  async fetch(url, options) {
    const response = await fetch(url, { curl: options })
    return { status: response.status, body: Buffer.from(await response.arrayBuffer()) }
  },
}
