import { once } from 'node:events'
import { CurlMime, curly, fetch } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, http2Server, httpServer, httpsServer, noise } from '../support'

const CONTENT = noise(3_000_000)

async function* onlyOnce() {
  yield CONTENT
}

describe.each([
  { name: 'HTTP/1.1', serve: httpServer },
  { name: 'HTTP/1.1 with TLS', serve: httpsServer },
  { name: 'HTTP/2', serve: http2Server },
])('just after the server has closed a kept-alive connection of $name', ({ serve }) => {
  async function closedServer(get: (url: string, options: object) => Promise<unknown>) {
    const server = await serve((_req, res) => res.end())
    await get(server.url, server.options)
    await Promise.all([...server.connections].map((socket) => once(socket.destroy(), 'close')))
    return server
  }

  it('a POST of fetch takes a new one', async () => {
    const server = await closedServer((url, curl) => fetch(url, { curl }).then((response) => response.text()))
    const response = await fetch(server.url, { method: 'POST', body: 'once', curl: server.options })
    expect(response.status).toBe(200)
    expect(server.requests.map(({ body }) => String(body))).toEqual(['', 'once'])
  })

  it('a stream that cannot be read again takes a new one', async () => {
    const server = await closedServer(curly)
    await curly.put(server.url, { ...server.options, upload: true, curlyStreamUpload: onlyOnce() })
    expect(server.requests.slice(1).map(({ body }) => digest(body))).toEqual([digest(CONTENT)])
  })

  it('a form with such a stream takes a new one, which is kept for later requests', async () => {
    const server = await closedServer(curly)
    const curlyMimePost = new CurlMime().append('file', onlyOnce(), 'name')
    await curly.post(server.url, { ...server.options, curlyMimePost })
    expect(server.requests.slice(1).map(({ body }) => body.includes(CONTENT))).toEqual([true])
    await curly(server.url, server.options)
    expect(server.connections).toHaveLength(2)
  })

  it("the user's FORBID_REUSE holds for the new one", async () => {
    const server = await closedServer(curly)
    await curly(server.url, { ...server.options, FORBID_REUSE: true })
    await curly(server.url, server.options)
    expect(server.connections).toHaveLength(3)
  })
})

it('a burst shares one new HTTP/2 connection after the server has closed the last', async () => {
  const server = await http2Server()
  await curly(server.url, server.options)
  await once(server.connections[0].destroy(), 'close')
  await Promise.all(Array.from({ length: 20 }, () => curly(server.url, server.options)))
  expect([server.requests.length, server.connections.length]).toEqual([21, 2])
})
