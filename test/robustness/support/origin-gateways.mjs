// nginx and Caddy, which speak HTTP/2 and HTTP/3 to the client and pass each request on to a server of ours.
// Each names the protocol and the client's port in the header X-Via. They end with this process.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { findCaddy } from '../../../scripts/caddy.mjs'
import { findNginx } from '../../../scripts/nginx.mjs'

const ATTEMPTS = 3

const nginx = {
  find: findNginx,
  args: (folder) => ['-p', folder, '-c', join(folder, 'config'), '-e', 'stderr'],
  isReady: (line) => /\[notice\].* nginx\//.test(line),
  reload: (child) => child.kill('SIGHUP'),
  // Its workers would outlive a SIGKILL.
  stockSignal: 'SIGTERM',
  // Under root, nginx looks up the group of its default user, which the machine may lack.
  config: ({ port, upstreamPort, stock }) => `
${process.getuid() === 0 ? 'user root;' : ''}
daemon off;
master_process ${stock ? 'on' : 'off'};
pid nginx.pid;
error_log stderr notice;
events { worker_connections 4096; }
http {
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path temp;`).join(' ')}
  access_log off;
  upstream origin { server 127.0.0.1:${upstreamPort}; keepalive 64; }
  server {
    listen 127.0.0.1:${port} ssl http2;
    ssl_certificate cert.pem;
    ssl_certificate_key key.pem;
    ${stock ? 'location = /body { root .; }' : 'keepalive_requests 1000000000;'}
    client_max_body_size 0;
    location / {
      proxy_pass http://origin;
      proxy_http_version 1.1;
      proxy_set_header Connection "";
      proxy_set_header X-Via "$server_protocol $remote_port";
      proxy_request_buffering off;
      proxy_buffering off;
    }
  }
}`,
}

const caddy = {
  find: findCaddy,
  args: (folder) => ['run', '--config', join(folder, 'config')],
  isReady: (line) => line.includes('serving initial configuration'),
  reload(_child, folder) {
    const headers = { Host: '', 'Content-Type': 'application/json', 'Cache-Control': 'must-revalidate' }
    request({ socketPath: join(folder, 'admin'), method: 'POST', path: '/load', headers, setHost: false })
      .on('response', (response) => {
        if (response.resume().statusCode !== 200)
          throw new Error(`Caddy did not reload: ${response.statusCode}`)
      })
      .end(readFileSync(join(folder, 'config')))
  },
  stockSignal: 'SIGKILL',
  config({ port, upstreamPort, stock, folder }) {
    const proxy = {
      handler: 'reverse_proxy',
      upstreams: [{ dial: `127.0.0.1:${upstreamPort}` }],
      headers: { request: { set: { 'X-Via': ['{http.request.proto} {http.request.remote.port}'] } } },
      transport: { protocol: 'http', compression: false },
      flush_interval: 1,
    }
    // Caddy 2.6 passes on an HTTP/3 body of unknown size as empty, but it can answer with that body itself.
    const echo = { handler: 'static_response', body: '{http.request.body}' }
    const server = {
      listen: [`127.0.0.1:${port}`],
      automatic_https: { disable: true },
      tls_connection_policies: [{ default_sni: '127.0.0.1' }],
      routes: [{ match: [{ path: ['/echo/*'] }], handle: [echo], terminal: true }, { handle: [proxy] }],
    }
    const certificates = { load_files: [{ certificate: 'cert.pem', key: 'key.pem' }] }
    return JSON.stringify({
      admin: { disabled: !stock, listen: `unix/${join(folder, 'admin')}`, config: { persist: false } },
      apps: { tls: { certificates, disable_ocsp_stapling: true }, http: { servers: { server } } },
    })
  },
}

const GATEWAYS = { nginx, caddy }

async function freePort() {
  const holder = createServer()
  await once(holder.listen(0, '127.0.0.1'), 'listening')
  const { port } = holder.address()
  await once(holder.close(), 'close')
  return port
}

/** Resolves once the child is serving, or with its log if it has ended. The log is read for as long as it runs. */
function failureOf(child, isReady) {
  let log = ''
  return new Promise((resolve) => {
    createInterface(child.stderr).on('line', (line) => {
      if (process.env.TRACE) console.error(line)
      log = `${log.slice(-2000)}${line}\n`
      if (isReady(line)) resolve()
    })
    child.on('close', () => resolve(log || 'It printed nothing.'))
  })
}

/**
 * Starts `nginx` or `caddy`. Its `freeze` stops it for some milliseconds, so that nothing is read or answered.
 * With `stock`, it has its usual limits, can `reload`, and serves `stock.body` at /body if it is nginx.
 */
export async function startGateway(name, { upstreamPort, cert, key, stock }) {
  const { find, args, config, isReady, reload, stockSignal } = GATEWAYS[name]
  const command = find()
  if (!command)
    throw new Error(`This needs ${name}. \`npm test\` fetches it with apt or micromamba; or put it on PATH.`)
  const folder = mkdtempSync(join(tmpdir(), `curlwire-${name}-`))
  let child
  process.on('exit', () => {
    child?.kill(stock ? stockSignal : 'SIGKILL')
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 })
  })
  writeFileSync(join(folder, 'cert.pem'), cert)
  writeFileSync(join(folder, 'key.pem'), key)
  if (stock) writeFileSync(join(folder, 'body'), stock.body)

  // Another program can take the port before the gateway does.
  for (let attempt = 1; ; attempt++) {
    const port = await freePort()
    writeFileSync(join(folder, 'config'), config({ port, upstreamPort, stock, folder }))
    const env = { PATH: process.env.PATH, HOME: folder }
    child = spawn(command, args(folder), { cwd: folder, env, stdio: ['ignore', 'ignore', 'pipe'] })
    const failure = await failureOf(child, isReady)
    if (failure && attempt === ATTEMPTS) throw new Error(`${name} did not start:\n${failure}`)
    if (failure) continue
    child.on('exit', (code, signal) => {
      throw new Error(`${name} ended with ${signal ?? code}`)
    })
    const freeze = (milliseconds) => {
      child.kill('SIGSTOP')
      setTimeout(() => child.kill('SIGCONT'), milliseconds)
    }
    return { url: `https://127.0.0.1:${port}`, freeze, reload: () => reload(child, folder) }
  }
}
