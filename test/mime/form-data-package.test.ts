import { createReadStream } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { CurlMime, curly } from 'curlwire'
import FormData from 'form-data'
import { expect, it } from 'vitest'
import { digest, failure, httpServer, noise, readForm, tempFile } from '../support'
import { lastRequest, MiB } from '../support/uploads/send'
import { manualStream, slices } from '../support/uploads/sources'

const data = noise(3 * MiB)

function formOf(...entries: unknown[][]): FormData {
  const form = new FormData()
  form.setBoundary('edge')
  for (const entry of entries) form.append(...entry)
  return form
}

it('sends the bytes that the package would, under its own headers, and again after a 307', async () => {
  const server = await httpServer((req, res) =>
    req.url === '/' ? res.writeHead(307, { location: '/to' }).end() : res.end(),
  )
  const path = tempFile('a.png', data)
  const make = () =>
    formOf(
      ['a "é"\n', 1],
      ['b', Buffer.from('abc'), { filepath: 'x/y.txt', header: { 'X-Note': 'z' } }],
      ['c', createReadStream(path)],
      ['d', '{}', { contentType: 'application/json' }],
    )
  const expected = await buffer(make().pipe(new PassThrough()))
  const form = make()
  const headers = Object.entries(form.getHeaders({ 'content-length': expected.length }))
  const httpHeader = headers.map((pair) => pair.join(': '))
  await curly.post(server.url, { curlyMimePost: form, httpHeader, followLocation: true })
  expect(server.requests.map(({ body }) => digest(body))).toEqual([digest(expected), digest(expected)])
})

it.each([undefined, data.length])('a stream with a knownLength of %s', async (knownLength) => {
  const server = await httpServer()
  const form = formOf(['a', 'é'], ['b', Readable.from(slices(data)), { knownLength, filename: 'b' }])
  await curly.post(server.url, { curlyMimePost: CurlMime.from(form).append('c', 'more') })
  const request = lastRequest(server)
  expect('content-length' in request.headers).toBe(knownLength !== undefined)
  expect((await readForm(request)).map((part) => digest(part.data))).toEqual(['é', data, 'more'].map(digest))
  expect((await failure(curly.post(server.url, { curlyMimePost: form }))).message).toMatch(
    /already been read/,
  )
})

it('takes a stream of the old kind, such as another form', async () => {
  const server = await httpServer()
  const inner = new FormData()
  inner.append('b', 'c')
  const expected = inner.getBuffer()
  await curly.post(server.url, { curlyMimePost: formOf(['a', inner]) })
  expect((await readForm(lastRequest(server)))[0].data).toEqual(expected)
})

it("a stream's error fails the transfer and nothing else", async () => {
  const [server, stream, cause] = [await httpServer(), manualStream(), new Error('broken')]
  const sending = failure(curly.post(server.url, { curlyMimePost: formOf(['a', stream]) }))
  stream.destroy(cause)
  expect(await sending).toMatchObject({ cause })
})

it('one that was read is refused', async () => {
  const form = formOf(['a', 'b'])
  await buffer(form.pipe(new PassThrough()))
  expect(() => CurlMime.from(form)).toThrow(/already been read/)
})
