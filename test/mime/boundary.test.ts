import { once } from 'node:events'
import { Readable } from 'node:stream'
import { buffer, text } from 'node:stream/consumers'
import { CurlAuth, CurlCode, CurlMime, CurlPause, CurlReadFunc, curly } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, perform, readForm, tempFile } from '../support'
import { curlFor, lastRequest, MiB, sawWholeForm, send } from '../support/uploads/send'
import { formWith, manualStream, ONE_SHOT, REPLAYABLE } from '../support/uploads/sources'
import { decoded, readWire } from '../support/uploads/wire'

const chosen = (boundary = 'edge') => new CurlMime({ boundary })
const SMALL = '--edge\r\nContent-Disposition: form-data; name="a"\r\n\r\nb\r\n--edge--\r\n'
const redirect307 = (req, res) =>
  req.url === '/' ? res.writeHead(307, { location: '/to' }).end() : res.end()

it.each(['', 'a'.repeat(71), 'ends ', 'a"b', 'a\r\n', 'a\n', 'é', 'a;b', 3, null])(
  '%j is no boundary',
  (boundary) => {
    expect(() => new CurlMime({ boundary })).toThrow(/1 to 70/)
  },
)

it.each(['-', 'a'.repeat(70), "'()+_,-./:=? a"])('%j is sent so that a parser finds it', async (boundary) => {
  const request = await send(
    await httpServer(),
    chosen(boundary).append('a', 'b').append('c', new CurlMime()),
  )
  expect(String(request.body).startsWith(`--${boundary}\r\n`)).toBe(true)
  expect(await readForm(request)).toMatchObject([{ name: 'a', data: Buffer.from('b') }, { name: 'c' }])
})

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  const data = noise(200_000)

  it.each(REPLAYABLE)('$name is encoded, and sent again after a 307', async (kind) => {
    const server = await serve(redirect307)
    const form = chosen()
    await kind.fill(form.addPart().setName('a').setEncoder('base64'), data)
    await send(server, form.append('z', 'last'), { FOLLOWLOCATION: true })
    expect(server.requests).toHaveLength(2)
    for (const request of server.requests) {
      expect('content-length' in request.headers).toBe(kind.sized)
      expect(digest(decoded((await readForm(request))[0]))).toBe(digest(data))
    }
  })

  it.each(ONE_SHOT)('$name is sent once, and never short', async (kind) => {
    const server = await serve(redirect307)
    const form = chosen()
    await kind.fill(form.addPart().setName('a'), data)
    const error = await failure(send(server, form, { FOLLOWLOCATION: true }))
    expect(error).toMatchObject({
      code: CurlCode.CURLE_SEND_FAIL_REWIND,
      message: expect.stringContaining("'a'"),
    })
    expect(digest((await readForm(server.requests[0]))[0].data)).toBe(digest(data))
  })
})

it.each(REPLAYABLE)('$name may be empty', async (kind) => {
  const request = await send(await httpServer(), chosen().append('a', await formWith(kind, Buffer.alloc(0))))
  expect(readWire(request)[0].parts).toMatchObject([{ body: Buffer.alloc(0) }])
})

it.each([
  ['a field', () => chosen().append('a', 'x\r\n--edge--')],
  ['the start of a field', () => chosen().append('a', '--edgewise')],
  ['a line after a bare LF', () => chosen().append('a', 'x\n--edge\n')],
  ['a file', () => chosen().appendFile('a', tempFile('a', `${'x'.repeat(MiB - 3)}\r\n--edge\r\n`))],
  ['chunks of one byte', () => chosen().append('a', Readable.from([...'some text\r\n--edge\r\n']))],
  ['a header', () => chosen().append('a', 'b', { headers: ['--edge: x'] })],
  ['an encoded stream', () => chosen().append('a', Readable.from(['--ed', 'ge']), { encoder: '7bit' })],
  ['a nested part', () => chosen().append('a', new CurlMime().append('b', Readable.from(['--edge'])))],
  ['a part of a nested form that chose it', () => new CurlMime().append('a', chosen().append('b', '--edge'))],
  ['a nested boundary', () => chosen().append('a', chosen('edge2'))],
])('a delimiter in %s fails a transfer and an encoding', async (_, make) => {
  const server = await httpServer()
  const expected = {
    code: CurlCode.CURLE_READ_ERROR,
    message: expect.stringMatching(/the part '[ab]'.*boundary/),
  }
  expect(await failure(send(server, make()))).toMatchObject(expected)
  expect(await sawWholeForm(server)).toBe(false)
  expect(await failure(buffer((await make().encode()).stream()))).toMatchObject(expected)
})

it('what only resembles a delimiter, or is encoded away, is sent', async () => {
  const wrapped = `${'x'.repeat(75)}--edge`
  const near = 'edge x--edge\r\n--edg\r\n-edge\r\n--Edge\r\n--ed'
  const form = chosen()
    .append('a', Readable.from([...near]))
    .append('b', '--edge', { encoder: 'base64' })
    .append('c', wrapped, { encoder: 'quoted-printable' })
  const parts = await readForm(await send(await httpServer(), form))
  expect(parts.map((part) => String(decoded(part)))).toEqual([near, '--edge', wrapped])
})

it('the body is the same each time, and the same as that of encode()', async () => {
  const server = await httpServer()
  const make = () => chosen().append('a', new CurlMime().append('b', new CurlMime().append('c', 'd')))
  expect(String((await send(server, make())).body)).toBe(await text((await make().encode()).stream()))
})

it("the user's headers may agree with the form, and must not contradict it", async () => {
  const server = await httpServer()
  const post = (...HTTPHEADER: string[]) => send(server, chosen().append('a', 'b'), { HTTPHEADER })
  const type = 'multipart/form-data; boundary="edge"; x=y'
  const { headers, rawHeaders } = await post(`content-type: ${type}`, `Content-Length: ${SMALL.length}`)
  expect(headers).toMatchObject({ 'content-type': type, 'content-length': String(SMALL.length) })
  expect(rawHeaders.filter((name) => /^content-(type|length)$/i.test(name))).toHaveLength(2)
  expect((await post('Content-Type: multipart/related')).headers['content-type']).toBe(
    'multipart/related; boundary=edge',
  )
  expect(String((await post('Transfer-Encoding: chunked', 'Content-Type:')).body)).toBe(SMALL)
  for (const wrong of ['Content-Length: 3', 'Content-Type: multipart/mixed; boundary=x', 'Content-Type: a/b'])
    expect((await failure(post(wrong))).message).toContain(wrong)
})

it('leaves the handle and its duplicate as they were', async () => {
  const server = await httpServer()
  const curl = curlFor(server, { POSTFIELDS: 'x=y', MIMEPOST: chosen().append('a', 'b'), RESUME_FROM: 2 })
  const sending = perform(curl)
  const copy = curl.dupHandle(false)
  onTestFinished(() => copy.close())
  await sending
  await perform(copy)
  await perform(curl.setOpt('RESUME_FROM', null))
  await perform(curl.setOpt('MIMEPOST', null))
  await perform(curl.setOpt('POST', true))
  const seen = server.requests.map(({ method, headers, body }) => [
    method,
    headers['content-type'],
    String(body),
  ])
  const form = ['POST', 'multipart/form-data; boundary=edge', SMALL]
  expect(seen).toEqual([
    form,
    form,
    form,
    ['GET', undefined, ''],
    ['POST', expect.stringMatching(/urlenc/), 'x=y'],
  ])
})

it('answers a challenge, keeps its verb, and becomes a GET after a 303', async () => {
  const server = await httpServer((req, res) => {
    if (req.url === '/done') res.end()
    else if (req.headers.authorization) res.writeHead(303, { location: '/done' }).end()
    else res.writeHead(401, { 'www-authenticate': 'Basic realm="r"' }).end()
  })
  const options = { httpAuth: CurlAuth.Any, userPwd: 'a:b', followLocation: true }
  await curly.put(server.url, { ...options, curlyMimePost: chosen().append('a', 'b') })
  const seen = server.requests.map(({ method, body }) => `${method} ${body}`)
  expect(seen).toEqual([`PUT ${SMALL}`, `PUT ${SMALL}`, 'GET '])
  expect(lastRequest(server).headers['content-type']).toBeUndefined()
})

it('a callback may pause, and is not asked again until it is resumed', async () => {
  const server = await httpServer()
  const form = chosen()
  const curl = curlFor(server, { MIMEPOST: form })
  const results = [CurlReadFunc.Pause, 'b', null]
  const seen: unknown[] = []
  const resume = () => seen.push('resumed') && curl.pause(CurlPause.Cont)
  const read = () => {
    if (seen.push('read') === 1) setTimeout(resume, 20)
    return results.shift()
  }
  form.addPart().setName('a').setDataCallback(-1, { read })
  await perform(curl)
  expect([seen, String(lastRequest(server).body)]).toEqual([['read', 'resumed', 'read', 'read'], SMALL])
})

it('reports progress, and an abort destroys its stream', async () => {
  const server = await httpServer()
  let last: number[] = []
  const curlyProgressCallback = (_a, _b, total: number, sent: number) => {
    last = [total, sent]
    return 0
  }
  await curly.post(server.url, { curlyMimePost: chosen().append('a', 'b'), curlyProgressCallback })
  expect(last).toEqual([SMALL.length, SMALL.length])

  const [stream, controller] = [manualStream(), new AbortController()]
  const options = { curlyMimePost: chosen().append('a', stream), signal: controller.signal }
  const sending = failure(curly.post(server.url, options))
  await once(server.raw, 'request')
  controller.abort()
  expect([(await sending).name, stream.destroyed, await lastRequest(server).ended]).toEqual([
    'AbortError',
    true,
    false,
  ])
})
