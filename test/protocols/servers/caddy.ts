import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { onTestFinished } from 'vitest'
import { findCaddy } from '../../../scripts/caddy.mjs'
import { tcpServer, tempDir, tempFile, testAuthority } from '../../support'

/** Caddy speaking HTTP/3 in front of an HTTP server on this loopback port. */
export async function http3Server(upstreamPort: number) {
  const command = findCaddy()
  if (!command)
    throw new Error(
      'The HTTP/3 tests need Caddy. `npm test` fetches it with apt or micromamba; or put it on PATH.',
    )
  const authority = await testAuthority()
  const { cert, key } = await authority.issue()
  const placeholder = await tcpServer()
  await placeholder.close()
  const address = `127.0.0.1:${placeholder.port}`
  const server = {
    listen: [address],
    automatic_https: { disable: true },
    tls_connection_policies: [{ default_sni: 'localhost' }],
    routes: [{ handle: [{ handler: 'reverse_proxy', upstreams: [{ dial: `127.0.0.1:${upstreamPort}` }] }] }],
  }
  const config = {
    admin: { disabled: true, config: { persist: false } },
    apps: {
      tls: { certificates: { load_pem: [{ certificate: cert, key }] }, disable_ocsp_stapling: true },
      http: { servers: { server } },
    },
  }
  const caddy = spawn(command, ['run', '--config', tempFile('caddy.json', JSON.stringify(config))], {
    env: { PATH: process.env.PATH, HOME: tempDir() },
    stdio: ['ignore', 'ignore', 'pipe'],
  })
  onTestFinished(() => void caddy.kill('SIGKILL'))
  await once(caddy, 'spawn')
  let log = ''
  for await (const line of createInterface(caddy.stderr)) {
    log += `${line}\n`
    if (line.includes('serving initial configuration')) {
      return { url: `https://${address}`, caFile: tempFile('ca.pem', authority.cert) }
    }
  }
  throw new Error(`caddy did not start:\n${log}`)
}
