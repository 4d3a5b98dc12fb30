// The other end of checks.mjs. It always runs on Node, prints where it listens, and ends with its standard input.
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { createSecureServer } from 'node:http2'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import busboy from 'busboy'
import selfsigned from 'selfsigned'

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')
const BLOCK = Buffer.alloc(65_536, 'curlwire')
/** "hello" in a zstd frame with one raw block, since Node 20 cannot make one. */
const ZSTD_HELLO = Buffer.concat([Buffer.from('28b52ffd2005290000', 'hex'), Buffer.from('hello')])

function json(response, value) {
  response.setHeader('content-type', 'application/json')
  response.end(JSON.stringify(value))
}

/** The responses that never end, by name: a promise of each one's closing. */
const closings = new Map()
const noteClosing = (response, query) => closings.set(query.get('name'), once(response, 'close'))

const ROUTES = {
  async '/form'(request, response, query) {
    const parts = []
    const decode = (bytes, { encoding }) =>
      encoding === 'base64' ? Buffer.from(String(bytes), 'base64') : bytes
    const parser = busboy({ headers: request.headers, defParamCharset: 'utf8' })
      .on('field', (name, value) => parts.push([name, value]))
      .on('file', (name, file, info) =>
        parts.push(
          buffer(file).then(
            (bytes) => [name, `${info.filename} ${sha256(decode(bytes, info))}`],
            () => [name, 'cut'],
          ),
        ),
      )
    await pipeline(request, parser)
    if (query.has('to')) return response.writeHead(307, { location: query.get('to') }).end()
    json(response, Object.fromEntries(await Promise.all(parts)))
  },
  async '/echo'(request, response) {
    const { method, headers, httpVersion, socket } = request
    const hash = sha256(await buffer(request))
    response.setHeader('set-cookie', ['a=1', 'b=2'])
    json(response, { method, headers, httpVersion, hash, isSecure: socket.encrypted === true })
  },
  async '/blocks'(_request, response, query) {
    noteClosing(response, query)
    function* blocks(count) {
      while (count-- > 0) yield BLOCK
    }
    await pipeline(Readable.from(blocks(Number(query.get('count')))), response)
  },
  '/silence'(request, response, query) {
    noteClosing(response, query)
    request.resume()
  },
  async '/closed'(_request, response, query) {
    await closings.get(query.get('name'))
    json(response, closings.has(query.get('name')))
  },
  '/cut'(request, response) {
    response.writeHead(200, { 'content-length': 100 }).write('short', () => request.socket.destroy())
  },
  '/redirect': (_request, response, query) => response.writeHead(302, { location: query.get('to') }).end(),
  '/strict': (_request, response) =>
    response.writeHead(204, { 'strict-transport-security': 'max-age=60' }).end(),
  '/encoded'(_request, response, query) {
    const encoding = query.get('as')
    const body = { gzip: gzipSync('hello'), br: brotliCompressSync('hello'), zstd: ZSTD_HELLO }[encoding]
    response.writeHead(200, { 'content-encoding': encoding }).end(body)
  },
}

async function handle(request, response) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost')
  try {
    await ROUTES[pathname](request, response, searchParams)
  } catch {
    response.destroy()
  }
}

const extensions = [{ name: 'subjectAltName', altNames: [{ type: 2, value: 'localhost' }] }]
const notBeforeDate = new Date(Date.now() - 60_000)
const { cert, private: key } = await selfsigned.generate([{ name: 'commonName', value: 'localhost' }], {
  keyType: 'ec',
  algorithm: 'sha256',
  notBeforeDate,
  extensions,
})
const servers = [
  createServer({ keepAliveTimeout: 0 }, handle),
  createSecureServer({ cert, key, allowHTTP1: true }, handle),
]
await Promise.all(servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')))
const [port, securePort] = servers.map((server) => server.address().port)
console.log(JSON.stringify({ port, securePort, cert }))
process.stdin.resume().on('end', () => process.exit())
