// Somewhere for the upload examples to send to.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'

async function describe(body, type) {
  if (!type.startsWith('multipart/form-data')) return `Content-Type: ${type}\n\n${body}`
  const form = await new Response(body, { headers: { 'content-type': type } }).formData()
  const lines = [...form].map(([name, value]) =>
    typeof value === 'string'
      ? `${name}: ${value}`
      : `${name}: ${value.name}, ${value.type}, ${value.size} bytes`,
  )
  return lines.join('\n')
}

/** Starts a loopback server that answers with what it was sent; `/moved` answers 307. Returns its URL. */
export async function formServer() {
  const server = createServer(async (request, response) => {
    const body = await buffer(request)
    if (request.url === '/moved') response.writeHead(307, { location: '/' }).end()
    else
      response
        .setHeader('content-type', 'text/plain')
        .end(await describe(body, request.headers['content-type']))
  })
  server.unref().on('connection', (socket) => socket.unref())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return `http://127.0.0.1:${server.address().port}`
}
