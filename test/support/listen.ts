import { once } from 'node:events'
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

export interface Listener {
  port: number
  /** Every TCP connection accepted so far, closed ones included. */
  connections: Socket[]
  /** Drops every connection and stops listening. Runs by itself when the test ends. */
  close(): Promise<void>
}

/** Puts any `net.Server` on a free port of 127.0.0.1 until the current test ends. */
export async function listen(server: Server): Promise<Listener> {
  const connections: Socket[] = []
  server.on('connection', (socket) => {
    connections.push(socket)
    // Clients under test hang up rudely on purpose.
    socket.on('error', () => {})
  })
  const close = () =>
    new Promise<void>((resolve) => {
      server.close(() => resolve())
      for (const socket of connections) socket.destroy()
    })
  onTestFinished(close)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { port: (server.address() as AddressInfo).port, connections, close }
}

export interface TcpServer extends Listener {
  url: string
  /** The bytes that have arrived, over all connections. */
  received(): Buffer
}

/** A raw server, for replies that Node's HTTP servers will not give. It is silent by default. */
export async function tcpServer(onConnection?: (socket: Socket) => void): Promise<TcpServer> {
  const chunks: Buffer[] = []
  const listener = await listen(
    createServer((socket) => {
      socket.on('data', (chunk) => chunks.push(Buffer.from(chunk)))
      onConnection?.(socket)
    }),
  )
  return { ...listener, url: `http://127.0.0.1:${listener.port}`, received: () => Buffer.concat(chunks) }
}
