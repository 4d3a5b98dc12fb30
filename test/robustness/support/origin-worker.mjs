// Runs as a worker or a forked child. HTTP paths are /<route>/<size of the reply>/<payloads that the request must hold>.
// The query may give the `sha1` of the request's body, and what origin-phases.mjs reads.
import { createHash, generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import net from 'node:net'
import { parentPort } from 'node:worker_threads'
import { gzipSync } from 'node:zlib'
import { generate } from 'selfsigned'
import ssh2 from 'ssh2'
import { WebSocketServer } from 'ws'
import { serveFtp } from './ftp.mjs'
import { startGateway } from './origin-gateways.mjs'
import { followPhases } from './origin-phases.mjs'
import { countPayloads, payload } from './payload.mjs'

const ignore = () => {}

const ROUTES = {
  whole: (res, body) => res.end(body),
  gzip(res, body) {
    res.setHeader('Content-Encoding', 'gzip')
    res.end(gzipSync(body))
  },
  drip(res, body) {
    res.write(body.subarray(0, 9))
    setTimeout(() => res.end(body.subarray(9)), 3)
  },
  redirect: (res, _body, url) => res.writeHead(307, { Location: url.replace('redirect', 'whole') }).end(),
  push(res, body) {
    if (res.stream?.pushAllowed) {
      res.stream.pushStream({ ':path': '/whole/5000/0' }, (error, pushed) => {
        if (!error) pushed.on('error', ignore).end(payload(5000))
      })
    }
    res.end(body)
  },
  cut(res, body) {
    res.setHeader('Content-Length', body.length + 1)
    res.write(body, () => res.destroy(new Error('cut')))
  },
  stall: (res, body) => res.write(body),
}

async function answer(req, res) {
  const [path, search] = req.url.split('?')
  const [, route, size, wanted] = path.split('/')
  const query = new URLSearchParams(search)
  const reach = followPhases(req, query)
  const chunks = []
  res.on('error', ignore)
  req.on('error', ignore).once('data', () => reach('upload'))
  req.on('data', (chunk) => chunks.push(chunk))
  const hasEnded = new Promise((resolve) => req.on('end', resolve))
  reach('head')
  await hasEnded
  await reach('waiting')
  if (req.aborted || res.stream?.destroyed) return

  const upload = Buffer.concat(chunks)
  const isWhole = query.has('sha1')
    ? createHash('sha1').update(upload).digest('hex') === query.get('sha1')
    : !(countPayloads(upload) < Number(wanted))
  res.statusCode = isWhole ? 200 : 422
  res.setHeader('Set-Cookie', 'a=1')
  res.setHeader('Strict-Transport-Security', 'max-age=60')
  const body = payload(Number(size) || 0)
  if (
    route !== 'redirect' &&
    route !== 'cut' &&
    [query.get('stop'), query.get('linger')].includes('download')
  ) {
    res.write(body.subarray(0, body.length >> 1))
    await reach('download')
    res.end(body.subarray(body.length >> 1))
  } else {
    ;(ROUTES[route] ?? ROUTES.whole)(res, body, req.url)
  }
}

async function listen(server) {
  server.on('connection', (socket) => socket.on('error', ignore).setNoDelay?.(true))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server.address().port
}

const { cert, private: key } = await generate([{ name: 'commonName', value: 'curlwire test' }], {
  keyType: 'ec',
  algorithm: 'sha256',
  notBeforeDate: new Date(Date.now() - 60_000),
  extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }],
})
const clear = http.createServer({ keepAliveTimeout: 0 }, answer)
new WebSocketServer({ server: clear }).on('connection', (socket) => {
  socket.on('error', ignore).on('message', (message) => socket.send(message))
})
// Node would otherwise take the many cancelled streams for an attack.
const tolerant = { maxSessionMemory: 1000, streamResetBurst: 1e9, streamResetRate: 1e9 }
const secure = http2.createSecureServer({ cert, key, allowHTTP1: true, ...tolerant }, answer)
const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'prime256v1' })
const ssh = new ssh2.Server({ hostKeys: [privateKey.export({ type: 'sec1', format: 'pem' })] }, (client) =>
  client.on('authentication', (attempt) => attempt.reject(['password'])),
)

const origin = {
  http: `http://127.0.0.1:${await listen(clear)}`,
  https: `https://127.0.0.1:${await listen(secure)}`,
  ftp: `ftp://127.0.0.1:${await listen(net.createServer(serveFtp))}`,
  sftp: `sftp://user:wrong@127.0.0.1:${await listen(ssh)}`,
  ca: cert,
}
if (parentPort) parentPort.postMessage(origin)
else await serveParent(process.argv.slice(2))

async function serveParent(names) {
  // A signal would end this process without its `exit` event, at which the gateways are ended.
  for (const event of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(event, () => process.exit())
  const gateways = {}
  for (const name of names) {
    gateways[name] = await startGateway(name, { upstreamPort: clear.address().port, cert, key })
    origin[name] = gateways[name].url
  }
  process.on('message', (order) => gateways[order.freeze].freeze(order.for)).send(origin)
}
