// Sequences that the model test found, each cut down to its cause.
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { CurlCode, CurlFeature, curly, Multi } from 'curlwire'
import { expect, it, onTestFinished } from 'vitest'
import {
  failure,
  hasVersion,
  http2Server,
  httpServer,
  newCurl,
  perform,
  runScript,
  tcpServer,
} from '../support'
import { serveFtp } from './support/ftp.mjs'
import { startOrigin } from './support/origin.mjs'

function uploadWithTrailers(url: string) {
  let left = 0
  return newCurl({
    URL: url,
    UPLOAD: true,
    HTTPHEADER: ['Expect:'],
    FOLLOWLOCATION: true,
    COOKIEFILE: '',
    PREREQFUNCTION: () => {
      left = 1
      return 0
    },
    READFUNCTION: (buffer: Buffer) => (left-- > 0 ? buffer.write('body') : 0),
    SEEKFUNCTION: () => 0,
    TRAILERFUNCTION: () => ['Sum: 1'],
  })
}

it('sends trailers again from the same handle, which keeps its cookies', async () => {
  const server = await httpServer((req, res, { body }) => {
    res.setHeader('Set-Cookie', 'a=1').end(`${body} ${req.trailers.sum} ${req.headers.cookie}`)
  })
  const curl = uploadWithTrailers(server.url)
  expect((await perform(curl)).data).toBe('body 1 undefined')
  expect((await perform(curl)).data).toBe('body 1 a=1')
  expect((await perform(curl.setOpt('TRAILERFUNCTION', null))).data).toBe('body undefined a=1')
})

it('sends trailers again after a 307, or says that libcurl is too old', async () => {
  const server = await httpServer((req, res, { body }) => {
    if (req.url === '/') res.writeHead(307, { Location: '/next' }).end()
    else res.end(`${body} ${req.trailers.sum}`)
  })
  const reply = perform(uploadWithTrailers(server.url))
  if (hasVersion(8, 7)) expect((await reply).data).toBe('body 1')
  else expect((await failure(reply)).message).toContain('needs libcurl 8.7')
})

it("fails the transfer when a 'stream' listener throws for a response with no body", async () => {
  const server = await httpServer((_req, res) => res.writeHead(404).end())
  const cause = new Error('planted')
  const curl = newCurl({ URL: server.url }).enable(CurlFeature.StreamResponse)
  curl.on('stream', () => {
    throw cause
  })
  expect(await failure(perform(curl))).toMatchObject({ code: CurlCode.CURLE_ABORTED_BY_CALLBACK, cause })
})

it('applies a reset that was asked for while CONNECT_ONLY was connecting', async () => {
  const server = await httpServer()
  const { handle } = newCurl({ URL: server.url, CONNECT_ONLY: true })
  const multi = new Multi()
  onTestFinished(() => multi.close())
  const connected = multi.perform(handle)
  handle.reset()
  await connected
  expect(handle.setOpt('URL', server.url)).toBe(CurlCode.CURLE_OK)
  multi.removeHandle(handle)
  expect((await multi.perform(handle)).getInfo('RESPONSE_CODE').data).toBe(200)
})

it('repeats an FTP wildcard download on one handle', async () => {
  const { port } = await tcpServer(serveFtp)
  const names: string[] = []
  const curl = newCurl({
    URL: `ftp://127.0.0.1:${port}/*`,
    WILDCARDMATCH: true,
    CHUNK_BGN_FUNCTION: ({ filename }: { filename: string }) => names.push(filename) && 0,
  })
  for (const _ of [1, 2]) expect((await perform(curl)).data).toHaveLength(200)
  expect(names).toEqual(['a', 'b', 'a', 'b'])
})

it.each(['enable', 'disable'] as const)('%s refuses what is not a feature', (method) => {
  for (const value of ['Raw', undefined, Object.create(null)])
    expect(() => newCurl()[method](value)).toThrow('must be CurlFeature bits')
})

it('goes on when an FTP server answers EPSV before libcurl first looks', async () => {
  const waitAfterEpsv = (_type: number, line: Buffer) => {
    if (line.includes('EPSV')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100)
    return 0
  }
  const curl = newCurl({ URL: `${(await startOrigin()).ftp}/` })
  curl.setOpt('VERBOSE', true).setOpt('DEBUGFUNCTION', waitAfterEpsv)
  // The second reuses the connection, so no timer of connecting is left to wake libcurl.
  for (const _ of [1, 2]) expect((await perform(curl)).data).toContain('-rw-r--r--')
})

it.each([
  ['a blocking transfer', '', 'easy.perform()'],
  ['a transfer in a multi', '', 'await new Multi().perform(easy)'],
  ['a reset', '', `easy.reset(); easy.setOpt('URL', next); await new Multi().perform(easy)`],
  [
    'leaving its share',
    `easy.setOpt('SHARE', share)`,
    `easy.setOpt('SHARE', null); share.close(); easy.perform()`,
  ],
])(
  'closes the connection of a blocking CONNECT_ONLY that was used, after %s',
  async (_case, before, after) => {
    const events: string[] = []
    const raw = await tcpServer((socket) =>
      socket.on('data', String).on('close', () => events.push('closed')),
    )
    const server = await httpServer(async (req, res) => {
      await sleep(50)
      events.push(req.url)
      res.end()
    })
    const script = `
    import { CurlShareLock, curly, Easy, Multi, Share } from 'curlwire'
    const [easy, share, next] = [new Easy(), new Share(), '${server.url}/next']
    share.setOpt('SHARE', CurlShareLock.DataConnect)
    ${before}
    easy.setOpt('URL', '${raw.url}')
    easy.setOpt('CONNECT_ONLY', true)
    easy.perform()
    console.log(easy.send(Buffer.from('hello')).bytesSent)
    easy.setOpt('CONNECT_ONLY', false)
    easy.setOpt('URL', next)
    ${after}
    easy.close()
    await curly.get('${server.url}/last')
  `
    expect(await runScript(script)).toMatchObject({ code: 0, stdout: '5\n' })
    expect(events.slice(0, 3).sort()).toEqual(['/last', '/next', 'closed'])
    expect(events[2]).toBe('/last')
  },
)

it('connects once with both CONNECT_ONLY and WILDCARDMATCH', async () => {
  const { port, connections } = await tcpServer(serveFtp)
  await perform(newCurl({ URL: `ftp://127.0.0.1:${port}/*`, WILDCARDMATCH: true, CONNECT_ONLY: true }))
  expect(connections).toHaveLength(1)
})

it('refuses CONNECT_ONLY with a file URL, which would leave a false connection in the pool', async () => {
  const curl = newCurl({ URL: import.meta.url, CONNECT_ONLY: true })
  expect(await failure(perform(curl))).toMatchObject({
    code: CurlCode.CURLE_UNSUPPORTED_PROTOCOL,
    message: expect.stringContaining('CONNECT_ONLY'),
  })
  expect((await perform(curl.setOpt('CONNECT_ONLY', null))).data).toContain('a false connection in the pool')
})

it("tells of a handle that was taken from a Curl's transfer and added to the same multi", async () => {
  const multi = new Multi()
  onTestFinished(() => multi.close())
  const curl = newCurl({ URL: (await httpServer()).url }).setMulti(multi)
  const cancelled = failure(perform(curl))
  const message = new Promise((resolve) => multi.onMessage(resolve))
  multi.removeHandle(curl.handle)
  multi.addHandle(curl.handle)
  expect([(await cancelled).code, await message]).toEqual([CurlCode.CURLE_ABORTED_BY_CALLBACK, null])
  expect(multi.getCount()).toBe(1)
})

it.each([
  ['is cancelled', 'setImmediate(() => multi.removeHandle(curl.handle))', 0],
  ['times out', '', 1000],
])(
  'gives a transfer no byte of one that %s while paused on a shared connection',
  async (_end, end, timeout) => {
    const server = await http2Server((req, res) => (req.url === '/' ? res.end('own') : res.write('stale')))
    const script = `
    import { once } from 'node:events'
    import { Curl, CurlPause, CurlWriteFunc, Multi } from 'curlwire'
    const multi = new Multi()
    const open = (path) =>
      new Curl().setMulti(multi).setOpt('URL', '${server.url}' + path).setOpt('CAINFO', ${JSON.stringify(server.caFile)})
    const [other, curl] = [open('/other'), open('/first').setOpt('TIMEOUT_MS', ${timeout})]
    await once(other.perform(), 'data')
    curl.setOpt('WRITEFUNCTION', () => {
      ${end}
      return CurlWriteFunc.Pause
    })
    await once(curl.perform(), 'error')

    curl.setOpt('URL', '${server.url}').setOpt('WRITEFUNCTION', null).setOpt('TIMEOUT_MS', 0)
    curl.setOpt('PREREQFUNCTION', () => {
      curl.pause(CurlPause.Recv)
      setImmediate(() => curl.pause(CurlPause.Cont))
      return 0
    })
    console.log((await once(curl.perform(), 'end'))[1])
    other.close()
  `
    // After a timeout an old libcurl never frees those bytes (docs/old-libcurl.md).
    const env = timeout > 0 && !hasVersion(8, 7) ? { LSAN_OPTIONS: 'detect_leaks=0' } : {}
    expect(await runScript(script, { env })).toMatchObject({ code: 0, stdout: 'own\n' })
  },
)

it('reuses a handle whose FTP wildcard download failed before the listing', async () => {
  const [ftp, http] = [await tcpServer(serveFtp), await httpServer()]
  const script = `
    import { once } from 'node:events'
    import { Curl } from 'curlwire'
    const curl = new Curl().setOpt('URL', 'ftp://127.0.0.1:${ftp.port}/*').setOpt('WILDCARDMATCH', true)
    curl.setOpt('VERBOSE', true).setOpt('DEBUGFUNCTION', (_type, line) => (line.includes('EPSV') ? null.planted : 0))
    await once(curl.perform(), 'error')
    console.log((await once(curl.setOpt('URL', '${http.url}').perform(), 'end'))[1])
  `
  expect(await runScript(script)).toMatchObject({ code: 0, stdout: 'ok\n' })
})

it.each(['an abort', 'the HSTS write callback'])(
  'fails a stream when %s gives null as its reason',
  async (source) => {
    const server = await httpServer((_req, res) => (source === 'an abort' ? res.write('a') : res.end('a')))
    const controller = new AbortController()
    const hstsWrite = () => {
      if (source !== 'an abort') throw null
    }
    const options = { hstsRead: () => [{ host: 'a.test' }], hstsWrite, signal: controller.signal }
    const { data } = await curly(server.url, { ...options, curlyStreamResponse: true })
    if (source === 'an abort') controller.abort(null)
    expect(await once(data, 'error')).toMatchObject([
      { code: CurlCode.CURLE_ABORTED_BY_CALLBACK, cause: null },
    ])
  },
)
