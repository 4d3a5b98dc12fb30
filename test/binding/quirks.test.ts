import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { CurlCode, CurlHttpVersion, CurlPause, CurlSslOpt, CurlWriteFunc, curly } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { readQuirks } from '../../scripts/quirks.mjs'
import {
  createAuthority,
  failure,
  http2Server,
  httpServer,
  httpsServer,
  newCurl,
  perform,
  ROOT,
  runScript,
  tcpServer,
  tempFile,
} from '../support'
import { newMulti } from '../support/handles'

describe('the table of quirks', () => {
  const read = (path: string) => readFileSync(join(ROOT, path), 'utf8')
  const sources = ['src', 'native']
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true }).map((file) =>
        `${folder}/${file}`.replaceAll('\\', '/'),
      ),
    )
    .filter((path) => /\.(ts|cc|h)$/.test(path))

  it.each(readQuirks().filter(({ file }) => file))(
    'names a test that exists for $name',
    ({ file, title }) => {
      expect(read(file)).toContain(title)
    },
  )

  it('has exactly the rows that the code reads', () => {
    const used = sources.flatMap((path) => read(path).match(/(?<=\bquirks\.)[a-z]+[A-Z]\w+/g) ?? [])
    expect(new Set(used)).toEqual(new Set(readQuirks().map(({ name }) => name)))
  })

  it('is the one place that tests the version', () => {
    const callers = sources.filter((path) => read(path).includes('ibcurlIsAtLeast('))
    expect(callers.sort()).toEqual(['src/binding/quirks.ts', 'src/binding/version.ts'])
  })
})

it('takes a fraction of a second for SERVER_RESPONSE_TIMEOUT', () => {
  expect(newCurl().handle.setOpt('SERVER_RESPONSE_TIMEOUT', 1.5)).toBe(CurlCode.CURLE_OK)
})

// The shared multi keeps requests apart by their options, which would hide some of these faults.
const inMulti = (multi, options) => newCurl({ TIMEOUT: 5, ...options }).setMulti(multi)
const UNTRUSTED = CurlCode.CURLE_PEER_FAILED_VERIFICATION

it('verifies a proxy that an earlier request of the multi did not', async () => {
  const multi = newMulti()
  const options = { URL: 'http://127.0.0.1:1/', PROXY: (await httpsServer()).url, NOPROXY: '' }
  await perform(inMulti(multi, { ...options, PROXY_SSL_VERIFYPEER: false }))
  expect((await failure(perform(inMulti(multi, options)))).code).toBe(UNTRUSTED)
})

it('keeps the rule for partial chains to its own request in a multi', async () => {
  const server = await httpsServer(undefined, { authority: await createAuthority(await createAuthority()) })
  const CAINFO = tempFile('intermediate.pem', server.authority.cert)
  const options = { URL: server.url, CAINFO, FRESH_CONNECT: true, SSL_SESSIONID_CACHE: false }
  const multi = newMulti()
  await perform(inMulti(multi, options))
  const strict = inMulti(multi, { ...options, SSL_OPTIONS: CurlSslOpt.NoPartialChain })
  expect((await failure(perform(strict))).code).toBe(UNTRUSTED)
})

it('puts no request on a busy HTTP/1.1 connection of a multi that also speaks HTTP/2', async () => {
  const server = await http2Server(undefined, { tls: { allowHTTP1: true } as object })
  const [multi, body] = [newMulti(), new PassThrough()]
  const options = { URL: server.url, ...server.options }
  const http1 = { ...options, HTTP_VERSION: CurlHttpVersion.V1_1 }
  body.write('first ')
  const upload = perform(inMulti(multi, { ...http1, UPLOAD: true, TIMEOUT: 15 }).setUploadStream(body))
  await vi.waitFor(() => expect(String(server.requests[0]?.body)).toBe('first '), 10_000)
  for (const next of [options, options, http1]) expect((await perform(inMulti(multi, next))).data).toBe('ok')
  body.end('second')
  expect([(await upload).status, String(server.requests[0]?.body)]).toEqual([200, 'first second'])
})

it('announces no chunks for a request with no body', async () => {
  const server = await httpServer()
  await perform(newCurl({ URL: server.url, HTTPHEADER: ['Transfer-Encoding: chunked'], TIMEOUT: 5 }))
  expect(server.requests.map(({ headers }) => headers['transfer-encoding'])).toEqual([undefined])
})

it('lets an HTTP/2 server know that an upload was aborted', async () => {
  const [controller, body, closed] = [new AbortController(), new PassThrough(), vi.fn()]
  const server = await http2Server((req) => req.on('close', closed).once('data', () => controller.abort()), {
    streaming: true,
  })
  body.write('start')
  await failure(
    curly.put(server.url, { ...server.options, curlyStreamUpload: body, signal: controller.signal }),
  )
  await vi.waitFor(() => expect(closed).toHaveBeenCalled(), 5000)
})

it('finds the end of headers that were held back by a pause', async () => {
  const curl = newCurl({ URL: (await httpServer()).url, TIMEOUT: 5 })
  let hasPaused = false
  curl.setOpt('HEADERFUNCTION', (line) => {
    if (hasPaused) return line.length
    hasPaused = true
    setImmediate(() => curl.pause(CurlPause.Cont))
    return CurlWriteFunc.Pause
  })
  expect(await perform(curl)).toMatchObject({ status: 200, data: 'ok' })
})

it('survives when TRAILERFUNCTION is removed as the last chunk goes out', async () => {
  const server = await httpServer()
  const exit = await runScript(`
    import { Easy } from 'curlwire'
    const easy = new Easy()
    const chunks = ['body', '']
    const options = { URL: '${server.url}', UPLOAD: true, HTTPHEADER: ['Expect:'], VERBOSE: true }
    for (const [name, value] of Object.entries(options)) easy.setOpt(name, value)
    easy.setOpt('READFUNCTION', (buffer) => buffer.write(chunks.shift() ?? ''))
    easy.setOpt('TRAILERFUNCTION', () => ['Sum: 1'])
    easy.setOpt('DEBUGFUNCTION', () => {
      if (chunks.length === 0) easy.setOpt('TRAILERFUNCTION', null)
      return 0
    })
    console.log(easy.perform())`)
  expect(exit).toMatchObject({ code: 0, stdout: '0\n' })
})

it('gives a DoH server no compiled-in folder of roots', async () => {
  const resolver = await httpsServer()
  const script = `import { curly } from 'curlwire'
    await curly('http://asked.test/', { dohUrl: '${resolver.url}', noProxy: '*', verbose: true }).catch(() => {})`
  const { stderr } = await runScript(script, { env: { NODE_EXTRA_CA_CERTS: resolver.caFile } })
  expect(resolver.requests).not.toEqual([])
  expect(stderr).not.toMatch(/CApath: (?!none|\/dev\/null)/)
})

it('closes the connection of a blocking CONNECT_ONLY before the next transfer', async () => {
  const raw = await tcpServer()
  const server = await httpServer(async (_req, res) => {
    const isClosed = await vi.waitUntil(() => raw.connections[0]?.closed, 5000).catch(() => false)
    res.writeHead(isClosed ? 200 : 500).end()
  })
  const exit = await runScript(`
    import { Easy, Multi } from 'curlwire'
    const easy = new Easy()
    easy.setOpt('URL', '${raw.url}')
    easy.setOpt('CONNECT_ONLY', true)
    easy.perform()
    easy.send(Buffer.from('hello'))
    easy.reset()
    easy.setOpt('URL', '${server.url}')
    await new Multi().perform(easy)
    console.log(easy.getInfo('RESPONSE_CODE').data)`)
  expect(exit).toMatchObject({ code: 0, stdout: '200\n' })
})
