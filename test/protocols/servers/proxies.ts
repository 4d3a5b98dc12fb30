import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import { httpServer, tcpServer } from '../../support'

// Whatever host a client names, these proxies connect to loopback.
function tunnel(client: Socket, port: number) {
  const upstream = connect(port, '127.0.0.1')
  upstream.on('error', () => client.destroy())
  client.on('close', () => upstream.destroy())
  client.pipe(upstream).pipe(client)
}

/** An HTTP proxy that tunnels for `ann:secret`, and answers plain requests itself. */
export async function connectProxy() {
  const targets: string[] = []
  const server = await httpServer((req, res) => res.end(`proxied ${req.url}`))
  server.raw.on('connect', (req, client) => {
    if (req.headers['proxy-authorization'] !== `Basic ${btoa('ann:secret')}`) {
      return client.end('HTTP/1.1 407 Who\r\nContent-Length: 0\r\n\r\n')
    }
    targets.push(req.url)
    client.write('HTTP/1.1 200 Tunnel\r\n\r\n')
    tunnel(client, Number(req.url.split(':')[1]))
  })
  return { url: server.url, targets }
}

/** A SOCKS5 proxy that takes host names, without authentication. It refuses `refused.test`. */
export async function socksProxy() {
  const targets: string[] = []
  const { port } = await tcpServer(async (client) => {
    await once(client, 'data')
    client.write(Buffer.of(5, 0))
    const [request] = await once(client, 'data')
    const host = request.toString('latin1', 5, 5 + request[4])
    const targetPort = request.readUInt16BE(request.length - 2)
    targets.push(`${host}:${targetPort}`)
    const status = host === 'refused.test' ? 5 : 0
    client.write(Buffer.of(5, status, 0, 1, 0, 0, 0, 0, 0, 0))
    if (status === 0) tunnel(client, targetPort)
  })
  return { url: `socks5h://127.0.0.1:${port}`, targets }
}
