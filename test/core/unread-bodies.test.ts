// A server may send a body where libcurl reads none. If it comes late, it looks like the next reply.
import { curly, fetch } from 'curlwire'
import { expect, it } from 'vitest'
import { tcpServer } from '../support'

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\n'
const LATE = `${OK}late`

/** Gives `head` to the first request, and `rest` only once another has come on the same connection. */
function serve(head: string, rest: string) {
  let hasAnswered = false
  return tcpServer((socket) => {
    let owed = ''
    socket.on('data', () => {
      socket.write(hasAnswered ? `${owed}${OK}mine` : head)
      owed = hasAnswered ? '' : rest
      hasAnswered = true
    })
  })
}

const headOf = (status: number, field: string) => `HTTP/1.1 ${status} X\r\n${field}\r\n\r\n`
const LENGTH = `Content-Length: ${LATE.length}`

it.each<[string, string, object?]>([
  ['a 204 with a length', headOf(204, LENGTH)],
  ['a 204 with chunks', headOf(204, 'transfer-encoding: chunked')],
  ['a 204 to an upload', headOf(204, LENGTH), { upload: true, readFunction: () => 0, inFileSize: 0 }],
  ['a 304 with a length', headOf(304, LENGTH)],
  ['a 304 with chunks', headOf(304, 'Transfer-Encoding: chunked')],
  ['a 103 whose body looks like a reply', headOf(103, LENGTH) + LATE],
  ['a GET with NOBODY', headOf(200, LENGTH), { nobody: true, customRequest: 'GET' }],
])('takes a new connection after %s', async (_name, head, options) => {
  const server = await serve(head, LATE)
  await curly(server.url, { ...options })
  for (const _ of [1, 2]) expect(String((await curly(server.url)).data)).toBe('mine')
  expect(server.connections).toHaveLength(2)
})

it('takes a new connection after a 204 with a length in fetch', async () => {
  const { url } = await serve(headOf(204, LENGTH), LATE)
  await fetch(url)
  expect(await (await fetch(url)).text()).toBe('mine')
})

it.each<[string, string, object?]>([
  ['a 204 with a length of 0', headOf(204, 'Content-Length: 0')],
  ['a bare 304', headOf(304, 'ETag: "a"')],
  ['a 205, whose body libcurl reads', `${headOf(205, 'Content-Length: 2')}ab`],
  ['a 100 with a length of 0', headOf(100, 'Content-Length: 0') + LATE],
  ['a HEAD, whose length is that of a GET', headOf(200, LENGTH), { nobody: true }],
])('keeps the connection after %s', async (_name, head, options) => {
  const server = await serve(head, '')
  await curly(server.url, { ...options })
  expect([String((await curly(server.url)).data), server.connections.length]).toEqual(['mine', 1])
})
