import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import type { Server } from 'node:net'
import type { TlsOptions } from 'node:tls'
import { type Authority, LOOPBACK_NAMES, testAuthority } from './certificates'
import { type Listener, listen } from './listen'
import { tempFile } from './temp'

/** A request as the server saw it. It is recorded as soon as its headers arrive. */
export interface Received {
  method: string
  url: string
  httpVersion: string
  headers: http.IncomingHttpHeaders
  rawHeaders: string[]
  /** The body so far. Stays empty on a `streaming` server. */
  readonly body: Buffer
  /** Settles when no more of the body will come: true if it ended, false if it was cut. */
  ended: Promise<boolean>
}

/** HTTP/2 servers pass Node's compatibility objects. */
export type Handler = (req: http.IncomingMessage, res: http.ServerResponse, received: Received) => unknown

export interface ServerOptions {
  /** Call the handler when the headers arrive and leave the body to it, instead of after the body. */
  streaming?: boolean
}

export interface TlsServerOptions extends ServerOptions {
  /** Names for the certificate besides the loopback ones. Reach them with RESOLVE or CONNECT_TO. */
  names?: string[]
  authority?: Authority
  /** For example `{ requestCert: true }`; client certificates are checked against the authority. */
  tls?: TlsOptions
}

export interface TestServer extends Listener {
  /** The origin, with no trailing slash. */
  url: string
  requests: Received[]
  /** What a client must set to reach this server: `CAINFO` for TLS, else nothing. */
  options: { CAINFO?: string }
  /** Node's own server, for its other events. */
  raw: Server
}

export interface TlsTestServer extends TestServer {
  caFile: string
  authority: Authority
}

const replyOk: Handler = (_req, res) => res.end('ok')

function record(req: http.IncomingMessage, keepBody: boolean): Received {
  let chunks: Buffer[] = []
  if (keepBody) req.on('data', (chunk) => chunks.push(chunk))
  return {
    method: req.method as string,
    url: req.url as string,
    httpVersion: req.httpVersion,
    headers: req.headers,
    rawHeaders: req.rawHeaders,
    get body() {
      if (chunks.length !== 1) chunks = [Buffer.concat(chunks)]
      return chunks[0] as Buffer
    },
    ended: new Promise((resolve) => {
      // A reset HTTP/2 stream still emits 'end'.
      req.on('end', () => resolve(!req.aborted))
      req.on('close', () => resolve(false))
      req.on('error', () => resolve(false))
    }),
  }
}

async function start(raw: Server, scheme: string, handler: Handler, { streaming }: ServerOptions) {
  const requests: Received[] = []
  raw.on('request', async (req, res) => {
    const received = record(req, !streaming)
    requests.push(received)
    if (streaming || (await received.ended)) await handler(req, res, received)
  })
  const listener = await listen(raw)
  return { ...listener, url: `${scheme}://127.0.0.1:${listener.port}`, requests, raw }
}

async function startTls(create: (tls: TlsOptions) => Server, handler: Handler, options: TlsServerOptions) {
  const authority = options.authority ?? (await testAuthority())
  const identity = await authority.issue([...LOOPBACK_NAMES, ...(options.names ?? [])])
  const raw = create({ ...identity, ca: authority.cert, ...options.tls })
  const caFile = tempFile('ca.pem', authority.cert)
  return { ...(await start(raw, 'https', handler, options)), options: { CAINFO: caFile }, caFile, authority }
}

/** HTTP/1.1 in clear. Like the others, it lives until the current test ends. */
export async function httpServer(handler = replyOk, options: ServerOptions = {}): Promise<TestServer> {
  return { ...(await start(http.createServer(), 'http', handler, options)), options: {} }
}

/** HTTP/1.1 over TLS. */
export function httpsServer(handler = replyOk, options: TlsServerOptions = {}): Promise<TlsTestServer> {
  return startTls((tls) => https.createServer(tls), handler, options)
}

/** HTTP/2 over TLS, and nothing else: a client that falls back to HTTP/1.1 fails. */
export function http2Server(handler = replyOk, options: TlsServerOptions = {}): Promise<TlsTestServer> {
  return startTls((tls) => http2.createSecureServer(tls), handler, options)
}

/** For `describe.each(PROTOCOLS)('over $name', ({ serve }) => ...)`. */
export const PROTOCOLS = [
  { name: 'HTTP/1.1', serve: httpServer },
  { name: 'HTTP/2', serve: http2Server },
] as const
