import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { onTestFinished } from 'vitest'
import { findCaddy } from '../../../scripts/caddy.mjs'
import { tcpServer, tempDir, tempFile, testAuthority } from '../../support'

/**
 * Caddy speaking HTTP/3 in front of an HTTP server on this loopback port. It sets `headers` in each response, and
 * answers `/echo` itself.
 */
export async function http3Server(upstreamPort: number, headers: Record<string, string[]> = {}) {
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
  const keyLog = join(tempDir(), 'keys')
  const upstreams = [{ dial: `127.0.0.1:${upstreamPort}` }]
  const proxy = { handler: 'reverse_proxy', upstreams, headers: { response: { set: headers } } }
  const server = {
    listen: [address],
    automatic_https: { disable: true },
    tls_connection_policies: [{ default_sni: 'localhost', insecure_secrets_log: keyLog }],
    routes: [
      // Caddy 2.6 would forward an HTTP/3 body of unknown size as empty.
      { match: [{ path: ['/echo'] }], handle: [{ handler: 'static_response', body: '{http.request.body}' }] },
      { handle: [proxy] },
    ],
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
      return {
        url: `https://${address}`,
        port: placeholder.port,
        keyLog,
        caFile: tempFile('ca.pem', authority.cert),
      }
    }
  }
  throw new Error(`caddy did not start:\n${log}`)
}
