import { closeSync, openSync } from 'node:fs'
import http from 'node:http'
import { Readable } from 'node:stream'
import { CurlCode, CurlMime, CurlMimeOpt, curly } from 'curlwire'
import fc from 'fast-check'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import {
  failure,
  httpServer,
  newCurl,
  PROTOCOLS,
  perform,
  type Received,
  readForm,
  type TestServer,
  tcpServer,
  tempFile,
} from '../support'
import { curlFor, formOf, lastRequest, send } from '../support/uploads/send'

const framing = ({ method, headers, body }: Received) => [
  method,
  headers['content-length'],
  headers['transfer-encoding'],
  String(body),
]

const sawWholeBody = async (server: TestServer) =>
  (await Promise.all(server.requests.map(({ ended }) => ended))).includes(true)

function readFunction(text: string) {
  let rest = Buffer.from(text)
  return (buffer: Buffer) => {
    const count = rest.copy(buffer)
    rest = rest.subarray(count)
    return count
  }
}

const SOURCES = {
  'a stream': (server: TestServer, text: string, options: object) =>
    perform(curlFor(server, { ...options }).setUploadStream(Readable.from([text]))),
  READFUNCTION: (server: TestServer, text: string, options: object) =>
    perform(curlFor(server, { ...options, READFUNCTION: readFunction(text) })),
}

const DECLARATIONS = [
  ['PUT', 'a header', (size: number) => ({ UPLOAD: true, HTTPHEADER: [`Content-Length: ${size}`] })],
  ['POST', 'a header', (size: number) => ({ POST: true, HTTPHEADER: [`content-length:${size}`] })],
  [
    'POST',
    'a repeated header',
    (size: number) => ({ POST: true, HTTPHEADER: Array(2).fill(`Content-Length: ${size}`) }),
  ],
  ['POST', 'INFILESIZE', (size: number) => ({ POST: true, INFILESIZE: size })],
  ['PUT', 'POSTFIELDSIZE_LARGE', (size: number) => ({ UPLOAD: true, POSTFIELDSIZE_LARGE: size })],
] as const

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  describe.each(Object.entries(SOURCES))('the size of %s', (_source, upload) => {
    it.each(DECLARATIONS)('in a %s is declared by %s, and enforced', async (method, _case, declare) => {
      const server = await serve()
      for (const size of [0, 4, 6]) {
        const error = await failure(upload(server, 'hello', declare(size)))
        expect([error.code, error.message]).toEqual([
          CurlCode.CURLE_READ_ERROR,
          expect.stringContaining(`as ${size} bytes`),
        ])
      }
      expect(await sawWholeBody(server)).toBe(false)
      await upload(server, 'hello', declare(5))
      expect(framing(lastRequest(server))).toEqual([method, '5', undefined, 'hello'])
    })
  })

  it.each(['put', 'patch', 'post', 'propfind', 'delete', 'get', 'options'] as const)(
    'curly.%s with no body has the length that fetch gives it',
    async (verb) => {
      const [server, judge] = [await serve(), await httpServer()]
      await curly[verb](server.url, server.options)
      await (await fetch(judge.url, { method: verb.toUpperCase() })).text()
      expect(framing(lastRequest(server))).toEqual(framing(lastRequest(judge)))
    },
  )

  it.each([
    ['UPLOAD', { UPLOAD: true }],
    ['its own header', { CUSTOMREQUEST: 'PUT', HTTPHEADER: ['Content-Length: 0'] }],
    ['a header that asks for chunks', { CUSTOMREQUEST: 'PUT', HTTPHEADER: ['Transfer-Encoding: chunked'] }],
  ])('an empty PUT by %s has a length of 0', async (_case, options) => {
    const server = await serve()
    await perform(curlFor(server, options))
    expect(framing(lastRequest(server))).toEqual(['PUT', '0', undefined, ''])
  })

  describe.each([
    ['the body', (req) => ({ curlyStreamUpload: req })],
    ['a part', (req) => ({ curlyMimePost: formOf((part) => part.setDataStream(req)) })],
    [
      'a part that is never reached',
      (req) => ({
        curlyMimePost: [
          { type: 'stream', name: 'a', stream: new Readable({ read() {} }) },
          { type: 'stream', name: 'b', stream: req },
        ],
      }),
    ],
  ])('a request relayed as %s', (_case, optionsFor) => {
    it('can still be answered when the upstream resets', async () => {
      const upstream = await tcpServer((socket) => socket.once('data', () => socket.resetAndDestroy()))
      const relay = await serve(
        async (req, res) => {
          await failure(curly.post(upstream.url, optionsFor(req) as never))
          res.writeHead(502).end(`destroyed: ${req.destroyed}`)
        },
        { streaming: true },
      )
      const body = new Readable({ read() {} })
      body.push('a start')
      const reply = await perform(curlFor(relay, { HTTPHEADER: ['Expect:'] }).setUploadStream(body))
      expect([reply.status, reply.data]).toEqual([502, 'destroyed: true'])
    })
  })

  it('a relayed request that its client gives up does not pass for whole', async () => {
    const upstream = await httpServer()
    const relayed: Promise<unknown>[] = []
    const relay = await serve(
      (req) => relayed.push(failure(curly.post(upstream.url, { curlyStreamUpload: req }))),
      { streaming: true },
    )
    const body = new Readable({ read() {} })
    body.push('a start')
    const outcome = failure(perform(curlFor(relay, { HTTPHEADER: ['Expect:'] }).setUploadStream(body)))
    await vi.waitFor(() => expect(String(upstream.requests[0]?.body)).toBe('a start'), 10_000)
    body.destroy()
    await Promise.all([outcome, ...relayed])
    expect(await sawWholeBody(upstream)).toBe(false)
  })
})

it('a response that is relayed loses its connection when the upload fails', async () => {
  const origin = await httpServer((_req, res) => res.write('a start'))
  const upstream = await tcpServer((socket) => socket.destroy())
  const response = await new Promise<http.IncomingMessage>((resolve) => http.get(origin.url, resolve))
  const { socket } = response
  await failure(curly.put(upstream.url, { curlyStreamUpload: response }))
  expect(socket.destroyed).toBe(true)
})

describe('a header that contradicts the body is an error before anything is sent', () => {
  const form = () => formOf((part) => part.setData('hello'))
  const stream = () => Readable.from(['hello'])

  it.each([
    [['Content-Length: 4'], { postFields: 'café' }],
    [['Content-Length: 6'], { postFields: 'hello' }],
    [['Content-Length: 5', 'Content-Length: 6'], { postFields: 'hello' }],
    [['Content-Length: five'], { postFields: 'hello' }],
    [['Content-Length;'], { postFields: 'hello' }],
    [['Content-Length:'], { postFields: 'hello' }],
    [['Content-Length: 5'], {}],
    [['Content-Length: 5'], { httpGet: true }],
    [['Content-Length: 5'], { upload: true }],
    [['Content-Length: 5'], { curlyMimePost: form() }],
    [['Content-Length: 5'], { curlyMimePost: formOf((part) => part.setDataStream(stream)) }],
    [['Content-Length: 5'], { curlyStreamUpload: stream, postFieldSize: 6 }],
    [['Content-Length: -1'], { curlyStreamUpload: stream }],
    [['Content-Length: 5', 'Transfer-Encoding: chunked'], { postFields: 'hello' }],
    [['Transfer-Encoding: gzip'], { postFields: 'hello' }],
    [['Transfer-Encoding: identity'], { curlyMimePost: form() }],
    [['Transfer-Encoding:'], { curlyStreamUpload: stream }],
    [['Transfer-Encoding:', 'Transfer-Encoding: chunked'], { curlyStreamUpload: stream }],
    [['Content-Type: application/json'], { curlyMimePost: form() }],
    [['Content-Type;'], { httpPost: [{ name: 'a', contents: 'b' }] }],
    [['Content-Type: multipart/mixed', 'content-type: text/plain'], { curlyMimePost: form() }],
  ])('%j (%#)', async (httpHeader, options) => {
    const server = await tcpServer((socket) => socket.destroy())
    const error = await failure(curly.post(server.url, { ...options, httpHeader }))
    expect(error.message).toContain(httpHeader.at(-1)?.split(/[:;]/)[0])
    expect([error.code, server.connections]).toEqual([CurlCode.CURLE_BAD_FUNCTION_ARGUMENT, []])
  })
})

describe('a header that suits the body', () => {
  it.each([
    [['Content-Length: 5'], '5', undefined],
    [['Transfer-Encoding:'], '5', undefined],
    [['Transfer-Encoding: chunked'], undefined, 'chunked'],
    [['Content-Length:', 'Transfer-Encoding: chunked'], undefined, 'chunked'],
  ])('%j is obeyed', async (httpHeader, length, coding) => {
    const server = await httpServer()
    await curly.post(server.url, { httpHeader, postFields: 'hello' })
    expect(framing(lastRequest(server))).toEqual(['POST', length, coding, 'hello'])
  })

  it('gives READDATA its size, which is enforced', async () => {
    const server = await httpServer()
    const READDATA = openSync(tempFile('body', 'hello'), 'r')
    onTestFinished(() => closeSync(READDATA))
    for (const wrong of [{ HTTPHEADER: ['Content-Length: 4'] }, { POSTFIELDSIZE: 0 }, { INFILESIZE: 6 }]) {
      const error = await failure(perform(curlFor(server, { UPLOAD: true, READDATA, ...wrong })))
      expect([error.code, server.requests]).toEqual([CurlCode.CURLE_READ_ERROR, []])
    }
    await perform(curlFor(server, { UPLOAD: true, READDATA, HTTPHEADER: ['Content-Length: 5'] }))
    expect(framing(lastRequest(server))).toEqual(['PUT', '5', undefined, 'hello'])
  })

  it('goes when a redirect drops the body', async () => {
    const server = await httpServer((req, res) =>
      res.writeHead(req.url === '/' ? 303 : 200, { location: '/next' }).end(),
    )
    await curly.post(server.url, {
      httpHeader: ['Content-Length: 5'],
      postFields: 'hello',
      followLocation: true,
    })
    expect(server.requests.map(framing)).toEqual([
      ['POST', '5', undefined, 'hello'],
      ['GET', undefined, undefined, ''],
    ])
  })

  it('may remove a Content-Type, and the form keeps its own', async () => {
    const request = await send(
      await httpServer(),
      formOf((part) => part.setData('a')),
      { HTTPHEADER: ['Content-Type:'] },
    )
    expect(await readForm(request)).toMatchObject([{ name: 'part' }])
  })

  it('is, for any form, the length that libcurl sends, and no other', async () => {
    const server = await httpServer()
    const file = tempFile('a.png', 'pixels')
    const name = fc.constantFrom('', 'a', 'é"\\\r\n', 'a.txt', 'b.PDF', '.txt')
    const headers = fc.subarray([
      'X-A: é',
      'content-type:  text/x',
      'Content-Disposition: inline',
      'Content-Transfer-Encoding: 8bit',
    ])
    const common = {
      name,
      fileName: name,
      mimeType: fc.constantFrom('text/plain', 'multipart/form-data'),
      headers,
    }
    const encoder = fc.constantFrom('base64', 'binary')
    const { parts } = fc.letrec((tie) => ({
      parts: fc.array(
        fc.oneof(
          { maxDepth: 2 },
          fc.record(
            {
              ...common,
              encoder,
              type: fc.constant('data'),
              data: fc.nat(130).map((size) => 'é'.repeat(size)),
            },
            { requiredKeys: ['type', 'data'] },
          ),
          fc.record(
            { ...common, encoder, type: fc.constant('file'), file: fc.constant(file) },
            { requiredKeys: ['type', 'file'] },
          ),
          fc.record(
            { ...common, type: fc.constant('subparts'), parts: tie('parts') },
            { requiredKeys: ['type', 'parts'] },
          ),
        ),
        { maxLength: 3 },
      ),
    }))
    const outer = fc.subarray(['Content-Type: multipart/related'])
    const property = fc.asyncProperty(parts, outer, fc.boolean(), async (curlyMimePost, lines, escapes) => {
      const mimeOptions = escapes ? CurlMimeOpt.FormEscape : null
      const post = (...more: string[]) =>
        curly.post(server.url, { curlyMimePost, mimeOptions, httpHeader: [...lines, ...more] } as never)
      await post()
      const { length } = lastRequest(server).body
      await post(`Content-Length: ${length}`)
      await expect(post(`Content-Length: ${length - 1}`)).rejects.toThrow(`has ${length} bytes`)
    })
    await fc.assert(property, { seed: 1, numRuns: 100 })
  })
})

describe('a handle', () => {
  it('does not keep the length of an empty PUT for its next request', async () => {
    const server = await httpServer()
    const curl = newCurl({ URL: server.url, UPLOAD: true })
    await perform(curl)
    await perform(curl.setUploadStream(Readable.from(['hello'])))
    await perform(curl.setUploadStream(null).setOpt('HTTPGET', true).setOpt('CUSTOMREQUEST', 'PUT'))
    await perform(curl.setOpt('CUSTOMREQUEST', null))
    expect(server.requests.map(framing)).toEqual([
      ['PUT', '0', undefined, ''],
      ['PUT', undefined, 'chunked', 'hello'],
      ['PUT', '0', undefined, ''],
      ['GET', undefined, undefined, ''],
    ])
  })

  it('does not take the size of its POSTFIELDS for that of a later upload', async () => {
    const server = await httpServer()
    const curl = newCurl({ URL: server.url, POSTFIELDS: 'ab', POSTFIELDSIZE: 2, UPLOAD: true })
    await perform(curl.setUploadStream(Readable.from(['hello'])))
    expect(framing(lastRequest(server))).toEqual(['PUT', undefined, 'chunked', 'hello'])
  })

  it('sends whichever of POSTFIELDS and a form was set last', async () => {
    const server = await httpServer()
    await perform(newCurl({ URL: server.url, MIMEPOST: new CurlMime(), POSTFIELDS: 'a=1' }))
    await perform(
      newCurl({ URL: server.url, POSTFIELDS: 'a=1', MIMEPOST: formOf((part) => part.setData('b')) }),
    )
    expect(String(server.requests[0].body)).toBe('a=1')
    expect(await readForm(server.requests[1])).toMatchObject([{ name: 'part' }])
  })
})
