// Two origins and some proxies on loopback. Every reply names the route by which its request came.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { connect, type Socket } from 'node:net'
import { httpServer, httpsServer } from './http-servers'

export const HOSTS = ['site.test', 'www.site.test', 'othersite.test', '127.0.0.1']

/** A proxy's name, and the login that it was given. */
function nameOf(proxy: string, { headers }: IncomingMessage): string {
  const login = headers['proxy-authorization']
  return login ? `${proxy} as ${atob(login.slice('Basic '.length))}` : proxy
}

/** A path of `/to/<url>` redirects to that URL, and one that ends in an escape is echoed. */
function answer(route: string, { url = '' }: IncomingMessage, res: ServerResponse): void {
  const location = url.split('/to/')[1]
  if (location) res.writeHead(302, { location }).end()
  else res.end(/%..$/.test(url) ? `${route} ${url}` : route)
}

export async function proxyWorld() {
  /** By the port that a tunnel comes from. */
  const tunnels = new Map<number | undefined, string>()
  const serve = (req: IncomingMessage, res: ServerResponse) =>
    answer(tunnels.get(req.socket.remotePort) ?? 'direct', req, res)
  const clear = await httpServer(serve)
  const secure = await httpsServer(serve, { names: HOSTS })

  async function proxy(name: string): Promise<string> {
    const server = await httpServer((req, res) => answer(nameOf(name, req), req, res))
    server.raw.on('connect', (req: IncomingMessage, client: Socket) => {
      const { port } = req.url?.endsWith(`:${secure.port}`) ? secure : clear
      const upstream = connect(port, '127.0.0.1', () => {
        const { localPort } = upstream
        tunnels.set(localPort, nameOf(name, req))
        upstream.on('close', () => tunnels.delete(localPort))
        client.write('HTTP/1.1 200 Tunnel\r\n\r\n')
        client.pipe(upstream).pipe(client)
      })
      upstream.on('error', () => client.destroy())
      client.on('close', () => upstream.destroy())
    })
    return server.url
  }

  const names = HOSTS.filter((host) => host.endsWith('.test'))
  return {
    proxy,
    servers: [clear, secure],
    clearPort: clear.port,
    securePort: secure.port,
    caFile: secure.caFile,
    http: (host = 'site.test') => `http://${host}:${clear.port}/`,
    https: (host = 'site.test') => `https://${host}:${secure.port}/`,
    /** What curlwire needs to reach the origins directly. */
    options: {
      CAINFO: secure.caFile,
      FOLLOWLOCATION: true,
      RESOLVE: names.flatMap((host) => [clear, secure].map(({ port }) => `${host}:${port}:127.0.0.1`)),
    },
  }
}
