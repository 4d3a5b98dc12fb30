import { Readable } from 'node:stream'
import { CurlEasyError, CurlMime, CurlMimeOpt } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, PROTOCOLS, perform, readForm, tempFile } from '../support'
import { curlFor, formOf, lastRequest, send } from '../support/uploads/send'
import { readWire } from '../support/uploads/wire'

const DISPOSITION = 'Content-Disposition: form-data; name="part"'
const headersOf = async (server, form, options?) => readWire(await send(server, form, options))[0].headers

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  const named = (name: string) => formOf((part) => part.setName(name).setFileName(name).setData('x'))

  it('quotes and line breaks in names are escaped as browsers do', async () => {
    const [disposition] = await headersOf(await serve(), named('a"b\\c\r\nd'))
    expect(disposition).toBe(
      'Content-Disposition: form-data; name="a%22b\\c%0D%0Ad"; filename="a%22b\\c%0D%0Ad"',
    )
  })

  it('FormEscape uses backslashes', async () => {
    const request = await send(await serve(), named('a"b\\c'), { MIME_OPTIONS: CurlMimeOpt.FormEscape })
    expect(request.body.toString()).toContain('name="a\\"b\\\\c"')
    expect(await readForm(request)).toMatchObject([{ name: 'a"b\\c', fileName: 'a"b\\c' }])
  })

  it('FormEscape does not let a line break in a name start a header', async () => {
    const headers = await headersOf(await serve(), named('a\r\nX-Evil: 1'), {
      MIME_OPTIONS: CurlMimeOpt.FormEscape,
    })
    expect(headers[0]).toContain('name="a%0D%0AX-Evil: 1"; filename="a%0D%0AX-Evil: 1"')
  })

  it('a field typed application/json has that type and no file name', async () => {
    const server = await serve()
    const expected = [DISPOSITION, 'Content-Type: application/json']
    expect(
      await headersOf(
        server,
        formOf((part) => part.setData('{}').setType('application/json')),
      ),
    ).toEqual(expected)
    await perform(curlFor(server, { HTTPPOST: [{ name: 'part', contents: '{}', type: 'application/json' }] }))
    expect(readWire(lastRequest(server))[0].headers).toEqual(expected)
  })
})

describe.each(['\r', '\n', '\r\n', '\0'])('%j', (bad) => {
  it('is refused in a type and in a header line', () => {
    const part = new CurlMime().addPart()
    expect(() => part.setType(`text/plain${bad}X-Evil: 1`)).toThrow(CurlEasyError)
    expect(() => part.setHeaders(['X-Good: 1', `X-A: 1${bad}X-Evil: 1`])).toThrow(CurlEasyError)
    expect(() =>
      curlFor({ url: 'http://127.0.0.1' } as never, {
        HTTPPOST: [{ name: 'a', contents: '', type: `a/b${bad}` }],
      }),
    ).toThrow(/type/)
  })
})

it('a NUL, which would cut a name short, is refused', () => {
  const part = new CurlMime().addPart()
  for (const setter of ['setName', 'setFileName', 'setFileData'])
    expect(() => part[setter]('a\0b')).toThrow(CurlEasyError)
})

it.each(['', 'no colon', ': no name', '--boundary'])('%j is not a header line', (line) => {
  expect(() => new CurlMime().addPart().setHeaders([line])).toThrow(CurlEasyError)
})

it('extra headers are sent in order, as they were at the call', async () => {
  const lines = ['Content-ID: <a>', 'X-Note: é', 'X-Note: again']
  const form = formOf((part) => part.setData('x').setHeaders(lines))
  const expected = [DISPOSITION, ...lines.splice(0)]
  expect(await headersOf(await httpServer(), form)).toEqual(expected)
})

it.each([
  ['a file of a known kind', (part) => part.setFileData(tempFile('a.png')), 'image/png'],
  ['any other file', (part) => part.setFileData(tempFile('a.xyz')), 'application/octet-stream'],
  [
    'a file whose new name has no known kind',
    (part) => part.setFileData(tempFile('a.png')).setFileName('a'),
    'image/png',
  ],
  ['data with a file name', (part) => part.setData('x').setFileName('a.pdf'), 'application/pdf'],
  ['a Blob with a type', (part) => part.setData(new Blob([], { type: 'audio/ogg' })), 'audio/ogg'],
  [
    'a file with a Content-Type line',
    (part) => part.setFileData(tempFile('a.png')).setHeaders(['content-type: a/b']),
    'a/b',
  ],
  ['a part with a type and a line', (part) => part.setType('c/d').setHeaders(['Content-Type: a/b']), 'c/d'],
  ['a stream', (part) => part.setDataStream(Readable.from([])), undefined],
])('the type of %s', async (_name, fill, type) => {
  const headers = await headersOf(await httpServer(), formOf(fill))
  expect(headers.filter((line) => /^content-type/i.test(line))).toEqual(type ? [`Content-Type: ${type}`] : [])
})

describe('subtypes', () => {
  function formAs(subtype?) {
    const form = new CurlMime(undefined, { subtype })
    form.addPart().setName('part').setData('x')
    return form
  }

  it.each([undefined, 'form-data', 'mixed', 'related', 'alternative'])(
    '%s, at the top and nested',
    async (subtype) => {
      const server = await httpServer()
      const top = await send(server, formAs(subtype), { HTTPHEADER: ['X-Mine: kept'] })
      expect(top.headers['content-type']).toMatch(
        new RegExp(`^multipart/${subtype ?? 'form-data'}; boundary=`),
      )
      expect(top.headers['x-mine']).toBe('kept')
      expect(`${readWire(top)[0].body}`).toBe('x')

      const [outer] = readWire(
        await send(
          server,
          formOf((part) => part.setSubparts(formAs(subtype))),
        ),
      )
      expect(outer.headers[1]).toMatch(
        new RegExp(`^Content-Type: multipart/${subtype ?? 'mixed'}; boundary=`),
      )
      expect(`${outer.parts?.[0].body}`).toBe('x')
    },
  )

  it("a Content-Type of the user's wins, and gets the boundary", async () => {
    const HTTPHEADER = ['content-type: multipart/related; type="text/xml"']
    const request = await send(await httpServer(), formAs('mixed'), { HTTPHEADER })
    expect(request.headers['content-type']).toMatch(/^multipart\/related; type="text\/xml"; boundary=/)
    expect(readWire(request)).toHaveLength(1)
  })

  it("a boundary of the user's is refused, since the body would not use it", async () => {
    const server = await httpServer()
    const HTTPHEADER = ['Content-Type: multipart/form-data; boundary=mine']
    expect((await failure(send(server, formAs(), { HTTPHEADER }))).message).toMatch(/boundary/)
    const nested = formOf((part) => part.setSubparts(formAs()).setType('multipart/mixed; Boundary="mine"'))
    expect((await failure(send(server, nested))).message).toMatch(/boundary/)
    expect(server.requests).toEqual([])
  })

  it('does not outlive its form on the handle', async () => {
    const server = await httpServer()
    const curl = curlFor(server, { MIMEPOST: formAs('related') })
    await perform(curl)
    await perform(curl.setOpt('MIMEPOST', formAs()))
    expect(lastRequest(server).headers['content-type']).toMatch(/^multipart\/form-data/)
  })

  it('an unknown one is refused with the choices', () => {
    expect(() => formAs('digest')).toThrow(/related/)
  })
})
