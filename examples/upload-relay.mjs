// A server that passes each upload on as a file of a form, without holding it in memory or on disk.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { CurlMime, curly } from 'curlwire'
import { formServer } from './support/form-server.mjs'

const storage = await formServer()

const relay = createServer(async (request, response) => {
  // The part takes its type and size from the request, which is read no faster than the storage takes it.
  const form = new CurlMime().append('from', 'the relay').append('upload', request, request.url.slice(1))
  try {
    const { statusCode, data } = await curly.post(storage, { curlyMimePost: form })
    response.writeHead(statusCode, { 'content-type': 'text/plain' }).end(data)
  } catch (error) {
    response.writeHead(502, { connection: 'close' }).end(error.message)
  }
})
await once(relay.listen(0, '127.0.0.1'), 'listening')

const { data } = await curly.put(`http://127.0.0.1:${relay.address().port}/beach.jpg`, {
  postFields: Buffer.alloc(5_000_000),
  httpHeader: ['Content-Type: image/jpeg'],
})
console.log(data)
relay.close()
