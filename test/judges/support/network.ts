// Servers that speak whatever a client opens with: HTTP/1.1 or HTTP/2, in clear or over TLS, as origin or as proxy.
// A tunnel ends in the server that was asked for it, so nothing is ever dialled.
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'
import { onTestFinished } from 'vitest'
import { digest, tempFile, testAuthority } from '../../support'

for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name]

/** How a connection reached a server. */
interface Way {
  server: string
  from?: string
  /** What came before the first request: a tunnel's target, or a line of the PROXY protocol. */
  preamble: string[]
}

export interface Seen extends Way {
  tls?: { serverName: unknown; client: unknown }
  version: string
  method: string
  url: string
  /** As `name: value`, in the order sent, without what is random or depends on the version of HTTP. */
  headers: string[]
  body: string
}

export type Answer = (seen: Seen, res: http.ServerResponse, req: http.IncomingMessage) => unknown

const TLS_HANDSHAKE = 0x16
const SOCKS5 = 5
const ignore = () => {}

function describe(req: http.IncomingMessage, way: Way, body: Buffer): Seen {
  const boundary = /boundary=(.*)/.exec(req.headers['content-type'] ?? '')?.[1]
  const steady = (text: string) => (boundary ? text.replaceAll(boundary, 'boundary') : text)
  const headers: string[] = []
  for (let index = 0; index < req.rawHeaders.length; index += 2) {
    const name = req.rawHeaders[index].toLowerCase().replace(':authority', 'host')
    const value = steady(req.rawHeaders[index + 1]).replace(/\b(cnonce|response)="[^"]*"/g, '$1')
    if (!name.startsWith(':')) headers.push(`${name}: ${value}`)
  }
  const socket = req.socket as TLSSocket
  const text = steady(body.toString('latin1'))
  return {
    ...way,
    preamble: [...way.preamble],
    tls: socket.encrypted
      ? { serverName: socket.servername, client: socket.getPeerCertificate()?.subject?.CN }
      : undefined,
    version: req.httpVersion,
    method: req.method as string,
    url: req.url as string,
    headers,
    body: text.length > 400 ? digest(text) : text,
  }
}

/** `names` are those of the certificate. `answer` gets each request once its body is whole. */
export async function network(names: string[], answer: Answer) {
  const authority = await testAuthority()
  const identity = await authority.issue(['127.0.0.1', '127.0.0.2', ...names])
  const tls = { ...identity, ca: authority.cert, requestCert: true, rejectUnauthorized: false }
  const ways = new Map<string, Way>()
  const sockets = new Set<Socket>()
  const listeners = new Set<Server>()
  const endsOf = (socket: Socket) =>
    `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress} ${socket.localPort}`

  function onRequest(req, res) {
    const way = ways.get(endsOf(req.socket))
    const chunks: Buffer[] = []
    res.on('error', ignore)
    req.on('error', ignore).on('data', (chunk) => chunks.push(chunk))
    req.on('end', () => {
      if (way && !req.aborted && !req.socket.destroyed && !res.stream?.destroyed)
        answer(describe(req, way, Buffer.concat(chunks)), res, req)
    })
  }
  const clear = http.createServer({ keepAliveTimeout: 0 }, onRequest)
  const clearHttp2 = http2.createServer(onRequest)
  const secure = https.createServer({ ...tls, keepAliveTimeout: 0 }, onRequest)
  const secureHttp2 = http2.createSecureServer({ ...tls, allowHTTP1: true }, onRequest)

  function accept(socket: Socket, way: Way, offersHttp2: boolean) {
    const next = (preamble: string) => {
      way.preamble.push(preamble)
      accept(socket, way, offersHttp2)
    }
    socket.once('readable', () => {
      const bytes: Buffer | null = socket.read()
      if (!bytes) return socket.destroy()
      const text = bytes.toString('latin1')
      if (text.startsWith('CONNECT ')) {
        socket.write('HTTP/1.1 200 OK\r\n\r\n')
        return next(text)
      }
      if (text.startsWith('PROXY ')) {
        const end = text.indexOf('\n') + 1
        if (end < bytes.length) socket.unshift(bytes.subarray(end))
        return next(text.slice(0, end).replace(/ \d+ \d+\r\n/, ''))
      }
      if (bytes[0] === SOCKS5) {
        const isGreeting = bytes.length === 2 + bytes[1]
        socket.write(isGreeting ? Buffer.of(SOCKS5, 0) : Buffer.of(SOCKS5, 0, 0, 1, 0, 0, 0, 0, 0, 0))
        return next(bytes.toString('hex'))
      }
      socket.unshift(bytes)
      if (bytes[0] === TLS_HANDSHAKE) (offersHttp2 ? secureHttp2 : secure).emit('connection', socket)
      else (text.startsWith('PRI ') ? clearHttp2 : clear).emit('connection', socket)
    })
  }

  /** Listens under a name that requests will show, and gives the port. */
  async function open(server: string, { offersHttp2 = false, ...address }: Address = {}) {
    const listener = createServer({ noDelay: true }, (socket) => {
      const way = { server, from: socket.remoteAddress, preamble: [] }
      ways.set(endsOf(socket), way)
      sockets.add(socket)
      socket.on('error', ignore).on('close', () => sockets.delete(socket))
      accept(socket, way, offersHttp2)
    })
    await once(
      listener.listen(address.path ? address : { host: '127.0.0.1', port: 0, ...address }),
      'listening',
    )
    listeners.add(listener)
    return (listener.address() as AddressInfo).port
  }

  /** A reset leaves no port in TIME_WAIT, of which a long search would run out. */
  function dropConnections() {
    for (const socket of sockets) {
      if (socket.remotePort && !socket.destroyed && !socket.writableEnded) socket.resetAndDestroy()
      else socket.destroy()
    }
    sockets.clear()
    ways.clear()
  }

  function close() {
    dropConnections()
    for (const listener of listeners) listener.close()
    listeners.clear()
  }
  onTestFinished(close)

  const caFile = tempFile('ca.pem', authority.cert)
  return { open, dropConnections, close, caFile, authority, countConnections: () => ways.size }
}

interface Address {
  host?: string
  port?: number
  path?: string
  offersHttp2?: boolean
}

export const headerOf = ({ headers }: Seen, name: string) =>
  headers.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2)

export const CHALLENGES = {
  Basic: 'Basic realm="judge"',
  Digest: 'Digest realm="judge", nonce="abc", qop="auth"',
}
