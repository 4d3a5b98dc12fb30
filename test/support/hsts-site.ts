import http from 'node:http'
import { connect } from 'node:net'
import { expect } from 'vitest'
import { type Handler, httpServer, httpsServer, listen, newCurl, perform } from '.'

export const FUTURE = '20950101 00:00:00'
export const PAST = '20010101 00:00:00'
export const STS = 'Strict-Transport-Security'

const NAMES = ['a.test', '*.a.test', '*.sub.a.test', 'b.test', 'other.test', 'xn--bcher-kva.test']

export const entry = (host: string, includeSubDomains = false, expire: string | null = null) => ({
  host,
  includeSubDomains,
  expire,
})

/**
 * A clear server and a TLS one that stand for every host: ports 443 and 8443 lead to the second, all others
 * to the first. They answer "clear" and "tls", except on the paths in `routes`.
 */
export async function site(routes: Record<string, Handler> = {}, serveTls = httpsServer) {
  const log = []
  const answer =
    (side: string): Handler =>
    (req, res, received) => {
      const { method, url, headers, body } = received
      log.push({ side, method, url, headers: { ...headers }, body })
      const route = routes[url]
      return route ? route(req, res, received) : res.end(side)
    }
  const [clear, tls] = await Promise.all([
    httpServer(answer('clear')),
    serveTls(answer('tls'), { names: NAMES }),
  ])
  const options = {
    CAINFO: tls.caFile,
    CONNECT_TO: [`:443:127.0.0.1:${tls.port}`, `:8443:127.0.0.1:${tls.port}`, `::127.0.0.1:${clear.port}`],
    PROXY: '',
    FOLLOWLOCATION: true,
  }
  return {
    clear,
    tls,
    routes,
    options,
    /** Every request to either server, in order. */
    log,
    curl: (more = {}) => newCurl({ ...options, ...more }),
    expectNothingInClear: () =>
      expect(clear.connections.filter((socket) => socket.bytesRead > 0)).toEqual([]),
  }
}

/** Performs `url` and gives the body, which by default says which server answered. */
export async function visit(curl, url: string) {
  curl.setOpt('URL', url)
  return (await perform(curl)).data
}

export const redirect =
  (location: string, status = 302, headers = {}): Handler =>
  (_req, res) =>
    res.writeHead(status, { Location: location, ...headers }).end('moved')

export const teach =
  (value: string | string[]): Handler =>
  (_req, res) =>
    res.writeHead(200, { [STS]: value }).end('taught')

/** Sends these header lines as they are, which Node's own writer would refuse or tidy. */
export const rawReply =
  (...lines: string[]): Handler =>
  (req) =>
    req.socket.end(`${lines.join('\r\n')}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n`)

/** A proxy that tunnels every CONNECT to `tlsPort`, and answers clear requests itself. */
export async function proxyTo(tlsPort: number, { connectHeaders = '', server = http.createServer() } = {}) {
  const seen: string[] = []
  server.on('request', (req, res) => {
    seen.push(`${req.method} ${req.url}`)
    const location = new URL(req.url).searchParams.get('to')
    res.writeHead(location ? 302 : 200, location ? { Location: location } : {}).end('proxy')
  })
  server.on('connect', (req, client) => {
    seen.push(`CONNECT ${req.url}`)
    const origin = connect(tlsPort, '127.0.0.1').on('error', () => client.destroy())
    client.on('error', () => {}).on('close', () => origin.destroy())
    client.write(`HTTP/1.1 200 OK\r\n${connectHeaders}\r\n`)
    client.pipe(origin).pipe(client)
  })
  const { port } = await listen(server)
  return { seen, port, options: { PROXY: `http://127.0.0.1:${port}`, NOPROXY: '', CONNECT_TO: null } }
}
