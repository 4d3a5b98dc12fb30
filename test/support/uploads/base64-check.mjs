// Sends base64 parts of many sizes and compares each with Node's own encoder. It needs only curlwire, so
// it can be run wherever a base64 kernel is to be checked, under an emulator too.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { CurlMime, curly } from 'curlwire'

const sizes = [...Array(400).keys(), 65_535, 65_536, 65_537, 1_000_001]
const inputs = sizes.map((size) =>
  createHash('shake128', { outputLength: size + 1 })
    .update(`${size}`)
    .digest()
    .subarray(1),
)

const form = new CurlMime()
for (const input of inputs)
  form
    .addPart()
    .setEncoder('base64')
    .setDataStream(Readable.from([input]), undefined, input.length)

let body = ''
const server = createServer(async (request, response) => {
  body = await text(request)
  response.writeHead(200, { connection: 'close' }).end()
})
await once(server.listen(0, '127.0.0.1'), 'listening')
await curly.post(`http://127.0.0.1:${server.address().port}`, { curlyMimePost: form })
server.close()

const received = [...body.matchAll(/\r\n\r\n([^-]*?)\r\n--/g)].map((match) => match[1])
const expected = inputs.map((input) => input.toString('base64').replace(/.{76}(?=.)/g, '$&\r\n'))
assert.deepEqual(received, expected)
console.log(`base64 matches Node's at ${sizes.length} sizes on ${process.arch}`)
