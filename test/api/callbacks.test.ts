import { CurlCode, CurlInfoDebug, CurlPreReqFunc, CurlReadFunc, CurlWriteFunc } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, hasVersion, httpServer, newCurl, noise, perform } from '../support'

/** A read callback that gives this text once. */
function reading(text: string) {
  const pieces = [text]
  return (buffer: Buffer) => buffer.write(pieces.pop() ?? '')
}

/** What makes libcurl call each one. The FTP and SSH callbacks are tested with their protocols. */
const triggers = {
  DEBUGFUNCTION: () => ({ VERBOSE: true }),
  HEADERFUNCTION: () => ({}),
  PREREQFUNCTION: () => ({}),
  PROGRESSFUNCTION: () => ({ NOPROGRESS: false }),
  READFUNCTION: () => ({ UPLOAD: true }),
  SEEKFUNCTION: () => ({ UPLOAD: true, FOLLOWLOCATION: true, INFILESIZE: 1, READFUNCTION: reading('a') }),
  TRAILERFUNCTION: () => ({ UPLOAD: true, READFUNCTION: reading('a') }),
  WRITEFUNCTION: () => ({}),
  XFERINFOFUNCTION: () => ({ NOPROGRESS: false }),
}

async function withCallback(name: string, callback: unknown, options = {}) {
  // A 307 makes libcurl seek back to the start of the body.
  const redirects = name === 'SEEKFUNCTION' && !('RESUME_FROM_LARGE' in options)
  const server = await httpServer(
    redirects ? (_req, res) => res.writeHead(307, { Location: '/again' }).end() : undefined,
  )
  return { server, curl: newCurl({ URL: server.url, ...triggers[name](), [name]: callback, ...options }) }
}

describe.each(Object.keys(triggers))('%s', (name) => {
  it.each([new RangeError('no'), null])(
    'has the Easy as this, and fails the transfer by throwing %s',
    async (cause) => {
      const receivers = new Set()
      const { curl } = await withCallback(name, function () {
        receivers.add(this)
        throw cause
      })
      expect(await failure(perform(curl))).toMatchObject({ code: CurlCode.CURLE_ABORTED_BY_CALLBACK, cause })
      expect([...receivers].map((receiver) => receiver === curl.handle)).toEqual([true])
    },
  )

  it.each([undefined, 'ok'])('fails the transfer by returning %s', async (result) => {
    const error = await failure(perform((await withCallback(name, () => result)).curl))
    expect(error.code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
    expect(error.cause).toBeInstanceOf(TypeError)
    expect((error.cause as Error).message).toContain(name)
  })
})

it.each([
  ['WRITEFUNCTION', 1, 'CURLE_WRITE_ERROR'],
  ['WRITEFUNCTION', CurlWriteFunc.Abort, 'CURLE_WRITE_ERROR'],
  ['HEADERFUNCTION', 0, 'CURLE_WRITE_ERROR'],
  ['READFUNCTION', CurlReadFunc.Abort, 'CURLE_ABORTED_BY_CALLBACK'],
  ['READFUNCTION', 10_000_000, 'CURLE_READ_ERROR'],
  ['PREREQFUNCTION', CurlPreReqFunc.Abort, 'CURLE_ABORTED_BY_CALLBACK'],
  ['PROGRESSFUNCTION', 1, 'CURLE_ABORTED_BY_CALLBACK'],
  ['XFERINFOFUNCTION', 1, 'CURLE_ABORTED_BY_CALLBACK'],
  ['SEEKFUNCTION', 1, 'CURLE_SEND_FAIL_REWIND'],
  ['TRAILERFUNCTION', false, 'CURLE_ABORTED_BY_CALLBACK'],
])('%s returning %s gives %s', async (name, result, code) => {
  const error = await failure(perform((await withCallback(name, () => result)).curl))
  expect(error.code).toBe(CurlCode[code])
  expect(error.cause).toBeUndefined()
})

it('WRITEFUNCTION may keep the buffers that it gets', async () => {
  const content = noise(1_000_000)
  const server = await httpServer((_req, res) => res.end(content))
  const chunks: Buffer[] = []
  await perform(
    newCurl({ URL: server.url, WRITEFUNCTION: (data, size, count) => chunks.push(data) && size * count }),
  )
  expect(digest(Buffer.concat(chunks))).toBe(digest(content))
})

it('DEBUGFUNCTION sees both directions', async () => {
  const trace: string[] = []
  const debug = (type: CurlInfoDebug, data: Buffer) => {
    trace[type] = (trace[type] ?? '') + data
    return 0
  }
  await perform((await withCallback('DEBUGFUNCTION', debug, { POSTFIELDS: 'a=1' })).curl)
  expect(trace[CurlInfoDebug.Text]).toContain('127.0.0.1')
  expect(trace[CurlInfoDebug.HeaderOut]).toMatch(/^POST \/ HTTP\/1.1\r\n/)
  expect(trace[CurlInfoDebug.HeaderIn]).toMatch(/^HTTP\/1.1 200 OK\r\n/)
  expect([trace[CurlInfoDebug.DataOut], trace[CurlInfoDebug.DataIn]]).toEqual(['a=1', 'ok'])
})

it('PREREQFUNCTION gets both ends of the connection', async () => {
  const calls: unknown[] = []
  const { curl, server } = await withCallback(
    'PREREQFUNCTION',
    (...args) => calls.push(args) && CurlPreReqFunc.Ok,
  )
  await perform(curl)
  expect(calls).toEqual([['127.0.0.1', '127.0.0.1', server.port, server.connections[0].remotePort]])
})

describe('TRAILERFUNCTION', () => {
  it('adds trailers to a chunked upload', async () => {
    const server = await httpServer((req, res) => res.end(req.rawTrailers.join()))
    const curl = newCurl({
      URL: server.url,
      ...triggers.TRAILERFUNCTION(),
      TRAILERFUNCTION: () => ['A: 1', 'B: 2'],
    })
    expect((await perform(curl)).data).toBe('A,1,B,2')
  })

  it.each([[['A: 1\r\nB: 2']], [[1]]])('fails the transfer by returning %j', async (lines) => {
    const error = await failure(perform((await withCallback('TRAILERFUNCTION', () => lines)).curl))
    expect(error.cause).toBeInstanceOf(Error)
  })
})

describe('sizes past 32 bits', () => {
  const size = 5 * 2 ** 30 + 1

  it.each(['XFERINFOFUNCTION', 'PROGRESSFUNCTION'])('reach %s and getInfo', async (name) => {
    const server = await httpServer((_req, res) => res.writeHead(200, { 'Content-Length': size }).write('a'))
    let total = 0
    const progress = (dltotal: number) => {
      total = dltotal
      return Number(total > 0)
    }
    const curl = newCurl({ URL: server.url, NOPROGRESS: false, [name]: progress })
    await failure(perform(curl))
    expect([total, curl.getInfo('CONTENT_LENGTH_DOWNLOAD_T')]).toEqual([size, size])
  })

  // From 8.23 on, libcurl does not resume an HTTP upload.
  it.skipIf(hasVersion(8, 23))('reach SEEKFUNCTION', async () => {
    const seeks: number[][] = []
    const options = { RESUME_FROM_LARGE: size, INFILESIZE_LARGE: size + 1 }
    const { curl, server } = await withCallback('SEEKFUNCTION', (...args) => seeks.push(args) && 0, options)
    await perform(curl)
    expect(seeks).toEqual([[size, 0]])
    expect(server.requests[0].headers['content-range']).toBe(`bytes ${size}-${size}/${size + 1}`)
  })
})

it('setProgressCallback reports while NOPROGRESS is off', async () => {
  const curl = newCurl({ URL: (await httpServer()).url, NOPROGRESS: false })
  const received: number[] = []
  await perform(curl.setProgressCallback((_total, now) => received.push(now) && 0))
  expect(received.at(-1)).toBe(2)
})
