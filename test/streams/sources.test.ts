import { Readable } from 'node:stream'
import { CurlMime, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, readForm, tempFile } from '../support'
import { formOf, lastRequest, MiB, sawWholeForm, send, texts } from '../support/uploads/send'
import { formWith, SOURCES, seekableCallbacks } from '../support/uploads/sources'

describe.each(PROTOCOLS)('over $name', ({ name, serve }) => {
  it.each(SOURCES)('$name arrives whole, with an exact length if its size is known', async (source) => {
    const server = await serve()
    for (const size of [0, 1, 2 * MiB + 1]) {
      const data = noise(size)
      const request = await send(server, await formWith(source, data))
      expect((await readForm(request)).map((part) => digest(part.data))).toEqual([digest(data)])
      expect(request.headers['content-length']).toBe(source.sized ? `${request.body.length}` : undefined)
    }
  })

  it('one unknown size among known ones makes the body chunked', async () => {
    const form = formOf((part) => part.setData('a'))
    form
      .addPart()
      .setName('b')
      .setDataStream(Readable.from(['b']))
    const request = await send(await serve(), form)
    expect(request.headers['content-length']).toBeUndefined()
    expect(request.headers['transfer-encoding']).toBe(name === 'HTTP/2' ? undefined : 'chunked')
    expect(await texts(request)).toEqual(['a', 'b'])
  })

  it('a string with a NUL keeps all its bytes', async () => {
    const request = await send(
      await serve(),
      formOf((part) => part.setData('a\0é\0')),
    )
    expect(await texts(request)).toEqual(['a\0é\0'])
  })

  describe.each([
    [
      'a stream',
      (data, size) => formOf((part) => part.setDataStream(Readable.from([data]), undefined, size)),
    ],
    ['a callback', (data, size) => formOf((part) => part.setDataCallback(size, seekableCallbacks(data)))],
    [
      'a base64 stream',
      (data, size) =>
        formOf((part) => part.setDataStream(Readable.from([data]), undefined, size).setEncoder('base64')),
    ],
  ])('%s', (_kind, build) => {
    it.each([
      [1000, 999],
      [1000, 1001],
      [1000, 0],
      [0, 7],
    ])('declared as %i bytes that gives %i fails with both counts', async (declared, given) => {
      const server = await serve()
      const { message } = await failure(send(server, build(noise(given), declared)))
      expect(message).toContain("'part'")
      expect(message).toMatch(new RegExp(`\\b${declared}\\b`))
      expect(message).toMatch(new RegExp(`\\b${given}\\b`))
      expect(await sawWholeForm(server)).toBe(false)
    })
  })

  it('a short part and a long one do not cancel out', async () => {
    const form = formOf((part) => part.setDataStream(Readable.from(['abc']), undefined, 4))
    form
      .addPart()
      .setName('long')
      .setDataStream(Readable.from(['abcde']), undefined, 4)
    const server = await serve()
    await failure(send(server, form))
    expect(await sawWholeForm(server)).toBe(false)
  })
})

describe('setData', () => {
  const bytes = () => new TextEncoder().encode('0123456789')
  const shared = () => {
    const view = new Uint8Array(new SharedArrayBuffer(4))
    view.set(bytes().subarray(2, 6))
    return view
  }

  it.each([
    ['an offset Uint8Array', () => bytes().subarray(2, 6)],
    ['a Uint16Array', () => new Uint16Array(bytes().buffer, 2, 2)],
    ['a DataView', () => new DataView(bytes().buffer, 2, 4)],
    ['an ArrayBuffer', () => bytes().buffer.slice(2, 6)],
    ['a view of shared memory', shared],
  ])('copies the bytes of %s at the call', async (_name, make) => {
    const value = make()
    const form = formOf((part) => part.setData(value))
    new Uint8Array('buffer' in value ? value.buffer : value).fill(0)
    expect(await texts(await send(await httpServer(), form))).toEqual(['2345'])
  })
})

describe('FormData', () => {
  function sample() {
    const data = new FormData()
    data.append('field', 'é\r\nline')
    data.append('field', '')
    data.append('file', new File(['png'], '写真.png', { type: 'image/png' }))
    data.append('blob', new Blob(['raw']))
    return data
  }

  it('arrives as fetch sends it', async () => {
    const server = await httpServer()
    await (await fetch(server.url, { method: 'POST', body: sample() })).text()
    const expected = await readForm(lastRequest(server))
    expect(expected).toHaveLength(4)

    expect(await readForm(await send(server, CurlMime.from(sample())))).toEqual(expected)
    await curly.post(server.url, { curlyMimePost: sample() })
    expect(await readForm(lastRequest(server))).toEqual(expected)
  })

  it('keeps bare line breaks, which fetch would rewrite', async () => {
    const data = new FormData()
    data.append('field', 'a\nb\r')
    expect(await texts(await send(await httpServer(), CurlMime.from(data)))).toEqual(['a\nb\r'])
  })

  it('refuses anything else', () => {
    expect(() => CurlMime.from({ a: 'b' } as never)).toThrow(/FormData/)
  })
})

it('curlyMimePost takes a list of parts of every type', async () => {
  const server = await httpServer()
  await curly.post(server.url, {
    curlyMimePost: [
      { type: 'data', name: 'data', data: '{}', mimeType: 'application/json' },
      { type: 'file', name: 'file', file: tempFile('a.txt', 'file'), fileName: 'b.txt' },
      { type: 'stream', name: 'stream', stream: Readable.from(['abc']), size: 3, encoder: 'base64' },
      {
        type: 'subparts',
        name: 'nested',
        parts: [{ type: 'data', name: 'in', data: 'deep', headers: ['X-A: 1'] }],
      },
    ],
  })
  const parts = await readForm(lastRequest(server))
  expect(parts.map((part) => ({ ...part, data: part.data.toString() }))).toMatchObject([
    { name: 'data', type: 'application/json', data: '{}' },
    { name: 'file', fileName: 'b.txt', data: 'file' },
    { name: 'stream', encoding: 'base64', data: 'YWJj' },
    { name: 'nested', type: 'multipart/mixed', data: expect.stringContaining('X-A: 1\r\n\r\ndeep\r\n') },
  ])
})
