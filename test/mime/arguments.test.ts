import { CurlCode, CurlEasyError, CurlError, CurlMime, CurlMultiError, curly, HttpPart } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { httpServer } from '../support'
import { thrown } from '../support/handles'
import { lastRequest, send } from '../support/uploads/send'
import { readWire } from '../support/uploads/wire'

describe('a described part', () => {
  async function headersOf(keys: object): Promise<string[]> {
    const server = await httpServer()
    const part = Object.freeze({ type: 'data', name: 'a', data: 'b', ...keys }) as never
    await curly.post(server.url, { curlyMimePost: [{ type: 'subparts', name: 'outer', parts: [part] }] })
    return readWire(lastRequest(server))[0].parts?.[0].headers as string[]
  }

  it.each([
    { filename: 'x.bin', contentType: 'a/b' },
    { file_name: 'x.bin', 'Content-Type': 'a/b' },
    { FileName: 'x.bin', mimetype: 'a/b' },
    { filename: 'other', fileName: 'x.bin', contentType: 'c/d', mimeType: 'a/b' },
    { fileName: 'x.bin', mimeType: 'a/b', id: 7, file: undefined, knownLength: 1 },
  ])('takes %j', async (keys) => {
    expect(await headersOf(keys)).toEqual([
      'Content-Disposition: attachment; name="a"; filename="x.bin"',
      'Content-Type: a/b',
    ])
  })

  it.each([
    [{ encoding: 'base64' }, 'Use encoder'],
    [{ header: ['A: 1'] }, 'Use headers'],
    [{ file: 'a.txt' }, 'both data and file'],
    [{ type: 'stream', data: undefined, stream: async function* () {}, knownLength: 1 }, 'Use size'],
    [{ contentType: 'a/b\r\nA: 1' }, 'line break'],
  ])('refuses %j', async (keys, message) => {
    await expect(headersOf(keys)).rejects.toThrow(message)
  })
})

it('a disposition takes filename for fileName', async () => {
  const part = new HttpPart().setHeader('Content-Disposition', { name: 'a', filename: 'b' } as never)
  const [{ headers }] = readWire(await send(await httpServer(), new CurlMime().append(part)))
  expect(headers).toEqual(['Content-Disposition: form-data; name="a"; filename="b"'])
})

it.each([
  ['setDataCallback', ['5', { read: () => null }]],
  ['setDataCallback', [5, {}]],
  ['setDataCallback', [5]],
  ['setDataCallback', [5, { read: () => null, seek: 1 }]],
  ['setDataStream', [5]],
  ...['Name', 'Data', 'FileData', 'FileName', 'Type', 'Headers', 'Encoder', 'Subparts'].map((name) => [
    `set${name}`,
    [5],
  ]),
] as [string, unknown[]][])(
  '%s with %j throws what is both a TypeError and a CurlEasyError',
  (setter, values) => {
    const error = thrown(() => new CurlMime().addPart()[setter](...values))
    class Unrelated extends CurlEasyError {}
    const classes = [TypeError, CurlEasyError, CurlError, Error, CurlMultiError, Unrelated]
    expect(classes.map((each) => error instanceof each)).toEqual([true, true, true, true, false, false])
    expect([error.name, error.code]).toEqual(['CurlEasyError', CurlCode.CURLE_BAD_FUNCTION_ARGUMENT])
  },
)

it('no other error is both', () => {
  expect(new TypeError('a')).not.toBeInstanceOf(CurlError)
  expect(thrown(() => new CurlMime().addPart().setType('a\n'))).not.toBeInstanceOf(TypeError)
})
