// `npm run bench:window [-- another built checkout]`: the two sides of HTTP/2's receive window. It costs memory for
// responses that nobody reads, and it limits the rate of a download from far away. undici 8 needs Node 22.19.
import { execFile, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'

const ROOT = join(import.meta.dirname, '..', '..')
const MEBIBYTES = { unread: 8, download: 512 }
const ROUND_TRIP_MS = Number(process.env.ROUND_TRIP_MS ?? 50)
const RUNS = Number(process.env.RUNS ?? 3)

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server.address().port
}

async function startNginx(folder) {
  const placeholder = createServer()
  const port = await listen(placeholder)
  await once(placeholder.close(), 'close')
  const request =
    'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost -addext'
  execFileSync('openssl', [...request.split(' '), 'subjectAltName=IP:127.0.0.1'], {
    cwd: folder,
    stdio: 'ignore',
  })
  for (const [name, size] of Object.entries(MEBIBYTES)) {
    writeFileSync(join(folder, name), '')
    truncateSync(join(folder, name), size * 1024 * 1024)
  }
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path temp;`,
  )
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; error_log stderr error; events {}
    http { ${temporary.join(' ')} access_log off; root .; ssl_certificate cert.pem; ssl_certificate_key key.pem;
      server { listen 127.0.0.1:${port} ssl http2; } }`,
  )
  const command = execFileSync(process.execPath, [join(ROOT, 'scripts', 'nginx.mjs'), '--print'])
  const nginx = spawn(String(command).trim(), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
    stdio: 'inherit',
  })
  process.on('exit', () => nginx.kill('SIGKILL'))
  await sleep(500)
  return port
}

function startRelay(port) {
  function forward(from, to) {
    from.on('data', (chunk) => setTimeout(() => to.write(chunk), ROUND_TRIP_MS / 2))
    from.on('error', () => {}).on('close', () => setTimeout(() => to.end(), ROUND_TRIP_MS / 2))
  }
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port, noDelay: true })
    forward(near, far)
    forward(far, near)
  })
  return listen(relay.unref())
}

const folder = mkdtempSync(join(tmpdir(), 'curlwire-window-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
const direct = await startNginx(folder)
const distant = await startRelay(direct)

async function median(work, port, client) {
  const args = [join(import.meta.dirname, 'client.mjs'), work, `https://127.0.0.1:${port}/${work}`, client]
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: join(folder, 'cert.pem') }
  const figures = []
  for (let run = 0; run < RUNS; run++)
    figures.push(Number((await promisify(execFile)(process.execPath, args, { env })).stdout))
  return Math.round(figures.sort((one, other) => one - other)[RUNS >> 1] / 1e6)
}

const clients = {
  curlwire: ROOT,
  ...(process.argv[2] && { other: resolve(process.argv[2]) }),
  'undici 8': 'undici',
}
const table = {}
for (const [name, client] of Object.entries(clients)) {
  table[name] = {
    '200 unread responses, peak MB': await median('unread', direct, client),
    [`${MEBIBYTES.download} MiB at ${ROUND_TRIP_MS} ms, MB/s`]: await median('download', distant, client),
  }
}
console.table(table)
process.exit()
