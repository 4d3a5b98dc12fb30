// The main job, end to end: an http:// URL is upgraded by HSTS, and a field, a file and a stream go to an
// HTTPS server on loopback. busboy parses what arrives, and the exit code says whether it is what was sent.
//   node examples/demo.mjs [size of the stream in MiB, default 256]
import { createCipheriv, createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer } from 'node:https'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'
import busboy from 'busboy'
import { Curl, CurlMime } from 'curlwire'
import selfsigned from 'selfsigned'

const MiB = 1024 * 1024
const streamMiB = Number(process.argv[2] ?? 256)
if (!Number.isSafeInteger(streamMiB) || streamMiB < 0) {
  console.error(`The stream's size must be a whole number of MiB, not "${process.argv[2]}".`)
  process.exit(2)
}

/** The size and SHA-256 of the bytes passed to `add`. */
class Tally {
  size = 0
  #hash = createHash('sha256')

  add(bytes) {
    this.size += Buffer.byteLength(bytes)
    this.#hash.update(bytes)
    return this
  }

  get sha256() {
    return this.#hash.copy().digest('hex')
  }
}

async function startServer(received) {
  const { cert, private: key } = await selfsigned.generate([{ name: 'commonName', value: 'localhost' }], {
    keyType: 'ec',
    algorithm: 'sha256',
  })
  const server = createServer({ cert, key }, async (request, response) => {
    const parser = busboy({ headers: request.headers })
    parser.on('field', (name, value) => received.set(name, new Tally().add(value)))
    parser.on('file', (name, stream) => {
      const tally = new Tally()
      received.set(name, tally)
      stream.on('data', (chunk) => tally.add(chunk))
    })
    await pipeline(request, parser)
    response.end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { server, cert }
}

/** Random bytes, made only as fast as they are sent. */
async function* randomStream(tally) {
  const cipher = createCipheriv('aes-128-ctr', randomBytes(16), randomBytes(16))
  const zeros = Buffer.alloc(MiB)
  for (let made = 0; made < streamMiB; made++) {
    const chunk = cipher.update(zeros)
    tally.add(chunk)
    yield chunk
  }
}

/** Redraws one line on a terminal, and prints a line for each quarter in a log. */
function progressBar() {
  const { isTTY } = process.stdout
  const steps = isTTY ? 100 : 4
  let shown = 0
  return (_downloadTotal, _downloaded, total, sent) => {
    const step = total > 0 ? Math.floor((steps * sent) / total) : 0
    if (step > shown) {
      shown = step
      const bar = '#'.repeat(Math.floor((40 * sent) / total)).padEnd(40, '.')
      const line = `[${bar}] ${(sent / MiB).toFixed(0)} of ${(total / MiB).toFixed(0)} MiB`
      process.stdout.write(isTTY && step < steps ? `${line}\r` : `${line}\n`)
    }
    return 0
  }
}

const received = new Map()
const { server, cert } = await startServer(received)

const greeting = 'Grüße from curlwire'
const file = fileURLToPath(import.meta.url)
const sent = new Map([
  ['greeting', new Tally().add(greeting)],
  ['file', new Tally().add(await readFile(file))],
  ['stream', new Tally()],
])

const form = new CurlMime()
form.addPart().setName('greeting').setData(greeting)
form.addPart().setName('file').setFileData(file).setType('text/javascript')
form
  .addPart()
  .setName('stream')
  .setFileName('random.bin')
  .setDataStream(randomStream(sent.get('stream')), undefined, streamMiB * MiB)

const url = `http://localhost:${server.address().port}/upload`
const curl = new Curl()
curl.hstsRead(() => [{ host: 'localhost' }])
curl.setOpt('URL', url)
curl.setOpt('NOPROXY', '*')
curl.setOpt('CAINFO_BLOB', cert)
curl.setOpt('MIMEPOST', form)
curl.setOpt('NOPROGRESS', false)
curl.setProgressCallback(progressBar())

console.log(`${Curl.getVersion()}\n\nAsked for    ${url}`)
const [status] = await once(curl.perform(), 'end')
const finalUrl = curl.getInfo('EFFECTIVE_URL')
console.log(`Sent to      ${finalUrl}`)
console.log(`Answered     ${status} after ${curl.getInfo('TOTAL_TIME').toFixed(2)} s\n\nbusboy received:`)
curl.close()
server.close()
server.closeAllConnections()

let intact = status === 200 && finalUrl.startsWith('https://') && received.size === sent.size
for (const [name, { size, sha256 }] of received) {
  const matches = sha256 === sent.get(name)?.sha256
  intact &&= matches
  const columns = [name.padEnd(8), `${size} bytes`.padStart(16), `sha256 ${sha256.slice(0, 16)}`]
  console.log(`  ${columns.join('  ')}  ${matches ? 'matches' : 'DIFFERS'}`)
}
console.log(intact ? '\nEvery byte arrived, over TLS.' : '\nWhat arrived is not what was sent.')
process.exitCode = intact ? 0 : 1
