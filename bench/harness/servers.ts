import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { type AddressInfo, connect, createServer, type Server } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { rootCertificates } from 'node:tls'
import { createAuthority } from '../../test/support/certificates'
import { FILE_NAME, fileContent, LARGE_BYTES, MEDIUM_BYTES } from '../payloads'
import type { Route } from '../row'
import { createCuttingServer } from './cutting-server'
import { createInspector } from './inspector'
import { UPLOAD_SERVER } from './native-programs'
import { nginxConfig, type Ports } from './nginx'
import { type Command, start } from './processes'

export interface Servers {
  urls: Record<Route, string>
  inspectorOrigin: string
  largeFile: string
  mediumFile: string
  /** The servers' authority, for NODE_EXTRA_CA_CERTS. */
  caFile: string
  /** Node's roots and that authority: the same trust, for the C client. */
  rootsFile: string
}

async function listen(server: Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return (server.address() as AddressInfo).port
}

async function freePorts(): Promise<Ports> {
  const holders: Server[] = []
  const take = (): Promise<number> => {
    const holder = createServer()
    holders.push(holder)
    return listen(holder)
  }
  const ports = {
    plain: await take(),
    tls: await take(),
    http2: await take(),
    handshake: await take(),
    upload: await take(),
  }
  await Promise.all(holders.map((holder) => once(holder.close(), 'close')))
  return ports
}

async function startServer(command: Command, port: number): Promise<void> {
  start(command).ended.then((reason) => {
    console.error(`${command.file} stopped: ${reason}`)
    process.exit(1)
  })
  for (let attempt = 0; attempt < 500; attempt++) {
    const socket = connect(port, '127.0.0.1')
    try {
      await once(socket, 'connect')
      socket.destroy()
      return
    } catch {
      await setTimeout(20)
    }
  }
  throw new Error(`${command.file} is not listening on port ${port} after 10 s`)
}

/** The servers and their files last until this process exits. */
export async function startServers(nginx: string): Promise<Servers> {
  const folder = mkdtempSync(join(tmpdir(), 'curlwire-bench-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  const write = (name: string, content: string | Buffer): string => {
    // Flushed, so that the disk is not written to during a sample.
    writeFileSync(join(folder, name), content, { flush: true })
    return join(folder, name)
  }

  const authority = await createAuthority()
  const identity = await authority.issue()
  write('server.crt', identity.cert)
  write('server.key', identity.key)
  const largeContent = fileContent(LARGE_BYTES)
  const inspectorPort = await listen(createInspector(largeContent))

  const ports = await freePorts()
  const config = write('nginx.conf', nginxConfig(ports))
  await startServer({ file: UPLOAD_SERVER, args: [String(ports.upload)] }, ports.upload)
  await startServer({ file: nginx, args: ['-p', folder, '-c', config, '-e', 'stderr'] }, ports.plain)

  return {
    urls: {
      small: `http://127.0.0.1:${ports.plain}/small`,
      smallTls: `https://127.0.0.1:${ports.tls}/small`,
      smallHttp2: `https://127.0.0.1:${ports.http2}/small`,
      smallHandshake: `https://127.0.0.1:${ports.handshake}/small`,
      large: `http://127.0.0.1:${ports.plain}/${FILE_NAME}`,
      largeTls: `https://127.0.0.1:${ports.tls}/${FILE_NAME}`,
      cut: `http://127.0.0.1:${await listen(createCuttingServer(largeContent))}/${FILE_NAME}`,
      upload: `http://127.0.0.1:${ports.upload}/upload`,
      uploadTls: `https://127.0.0.1:${ports.tls}/upload`,
      named: `http://localhost:${ports.plain}/small`,
      namedTls: `https://localhost:${ports.tls}/strict`,
      // The port speaks TLS, so the reply is right only if HSTS has upgraded the request.
      namedToUpgrade: `http://localhost:${ports.tls}/strict`,
    },
    inspectorOrigin: `http://127.0.0.1:${inspectorPort}`,
    largeFile: write(FILE_NAME, largeContent),
    mediumFile: write('medium.bin', largeContent.subarray(0, MEDIUM_BYTES)),
    caFile: write('ca.crt', authority.cert),
    rootsFile: write('roots.crt', [...rootCertificates, authority.cert].join('\n')),
  }
}
