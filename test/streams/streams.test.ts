import { createReadStream } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { CurlPause, curly } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, perform, readForm, tempFile } from '../support'
import { curlFor, formOf, KiB, lastRequest, MiB, sawWholeForm, send, texts } from '../support/uploads/send'
import { generate, manualStream, slices, webStream } from '../support/uploads/sources'

const streamForm = (source, size?) => formOf((part) => part.setDataStream(source, undefined, size))
const arrival = (server, text) =>
  vi.waitUntil(() => lastRequest(server)?.body.includes(text), { timeout: 10_000, interval: 5 })

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it.each([
    ['clears the Recv bit', CurlPause.Recv],
    ['clears the Send bit', CurlPause.Send],
    ['is absent', undefined],
  ])('a slow stream arrives whole when unpause %s', async (_name, bit) => {
    const data = noise(200 * KiB)
    async function* slowly() {
      for (const chunk of slices(data, 20_000)) yield setTimeout(3, chunk)
    }
    const server = await serve()
    const curl = curlFor(server)
    const unpause = bit && vi.fn(() => curl.pause(curl.handle.pauseFlags & ~bit))
    curl.setOpt(
      'MIMEPOST',
      formOf((part) => part.setDataStream(Readable.from(slowly()), unpause)),
    )
    await perform(curl)
    expect(digest((await readForm(lastRequest(server)))[0].data)).toBe(digest(data))
    if (unpause) expect(unpause).toHaveBeenCalled()
  })

  it.each([
    ['at once', 0],
    ['late', 400],
    ['never', undefined],
  ])('a stream that is silent for 300 ms arrives when 100 Continue comes %s', async (_name, delay) => {
    const server = await serve()
    const asked = vi.fn(async (req, res) => {
      server.raw.emit('request', req, res)
      if (delay === undefined) return
      await setTimeout(delay)
      if (!res.headersSent) res.writeContinue()
    })
    server.raw.on('checkContinue', asked)
    async function* late() {
      yield setTimeout(300, 'at last')
    }
    const options = {
      HTTPHEADER: ['Expect: 100-continue'],
      EXPECT_100_TIMEOUT_MS: delay === undefined ? 100 : 5000,
    }
    expect(await texts(await send(server, streamForm(late()), options))).toEqual(['at last'])
    expect(asked).toHaveBeenCalledOnce()
  })

  it('one 3 MiB chunk arrives whole', async () => {
    const data = noise(3 * MiB)
    const [part] = await readForm(await send(await serve(), streamForm(Readable.from([data]))))
    expect(digest(part.data)).toBe(digest(data))
  })

  it('the server has 11 bytes before the stream goes on', async () => {
    const server = await serve()
    async function* waits() {
      yield 'hello world'
      await arrival(server, 'hello world')
      yield '!'
    }
    expect(await texts(await send(server, streamForm(waits())))).toEqual(['hello world!'])
  })

  it.each([undefined, 4, 100])(
    'a source of declared size %s that fails is the cause of the failure',
    async (size) => {
      const server = await serve()
      const cause = new Error('disk on fire')
      async function* fails() {
        yield 'some'
        await arrival(server, 'som')
        throw cause
      }
      for (const source of [fails(), Readable.from(fails()), ReadableStream.from(fails())]) {
        expect((await failure(send(server, streamForm(source, size)))).cause).toBe(cause)
      }
      expect(await sawWholeForm(server)).toBe(false)
    },
  )

  it('a stream destroyed with no error fails the transfer', async () => {
    const server = await serve()
    const stream = manualStream()
    stream.push('some')
    const sending = failure(send(server, streamForm(stream)))
    await arrival(server, 'some')
    stream.destroy()
    expect((await sending).cause).toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' })
    expect(await sawWholeForm(server)).toBe(false)
  })

  it.each([
    ['a Readable', () => Readable.from(['gone'])],
    ['a Readable that stays open', () => Readable.from(['gone'], { autoDestroy: false })],
    ['a web stream', () => webStream(Buffer.from('gone'))],
  ])('%s that was already read to its end is an error that names the part', async (_name, make) => {
    const server = await serve()
    const source = make()
    await new Promise((resolve) => {
      if (source instanceof Readable) source.on('end', resolve).resume()
      else source.pipeTo(new WritableStream()).then(resolve)
    })
    expect((await failure(send(server, streamForm(source)))).message).toMatch(/'part'.*already/)
    expect(await sawWholeForm(server)).toBe(false)
  })

  it('a stream is read no faster than the server takes it', async () => {
    const server = await serve(() => {}, { streaming: true })
    const chunk = Buffer.alloc(64 * KiB)
    let made = 0
    async function* endless() {
      for (; made < 256 * MiB; made += chunk.length) yield chunk
    }
    curlFor(server, { MIMEPOST: streamForm(endless()) }).perform()
    await vi.waitUntil(() => made > 0 && server.requests.length > 0, 10_000)
    await setTimeout(300)
    expect(made).toBeLessThan(32 * MiB)
  })

  it('setUploadStream and curlyStreamUpload take every kind of source', async () => {
    const server = await serve()
    const data = noise(300 * KiB)
    const kinds = [() => Readable.from(slices(data)), () => webStream(data), () => generate(data)]
    for (const make of [...kinds, ...kinds.map((open) => () => open)]) {
      await perform(curlFor(server, { UPLOAD: true }).setUploadStream(make()))
      await curly.put(server.url, { ...server.options, upload: true, curlyStreamUpload: make() })
    }
    expect(server.requests.map(({ body }) => digest(body))).toEqual(Array(12).fill(digest(data)))
  })
})

describe('a Readable', () => {
  const sent = async (source) => (await readForm(await send(await httpServer(), streamForm(source))))[0].data

  it('that is flowing loses nothing before the transfer starts', async () => {
    const stream = new PassThrough().resume()
    const form = streamForm(stream)
    stream.end('early')
    await setImmediate()
    expect(await texts(await send(await httpServer(), form))).toEqual(['early'])
  })

  it('that also feeds a data listener gives both all its bytes', async () => {
    const data = noise(MiB)
    const seen: Buffer[] = []
    const server = await httpServer()
    const stream = Readable.from(slices(data)).on('data', (chunk) => seen.push(chunk))
    const [part] = await readForm(await send(server, streamForm(stream)))
    expect([digest(part.data), digest(Buffer.concat(seen))]).toEqual([digest(data), digest(data)])
  })

  it('of a file leaves intact the chunks that its owner has seen or given', async () => {
    const [data, head] = [noise(MiB), Buffer.alloc(64 * KiB + 1, 1)]
    const stream = () => createReadStream(tempFile('a.bin', data), { highWaterMark: head.length })
    const [watched, prefixed] = [stream().pause(), stream()]
    const seen: Buffer[] = []
    watched.on('data', (chunk) => seen.push(chunk))
    prefixed.unshift(head)
    expect(digest(await sent(prefixed))).toBe(digest(Buffer.concat([head, data])))
    expect([digest(await sent(watched)), digest(Buffer.concat(seen))]).toEqual([digest(data), digest(data)])
  })

  it('that was paused is read all the same', async () => {
    expect(`${await sent(Readable.from(['a', 'b']).pause())}`).toBe('ab')
  })

  it('that was partly read sends the rest', async () => {
    const stream = new PassThrough().end('headrest')
    stream.read(4)
    expect(`${await sent(stream)}`).toBe('rest')
  })

  it('with an encoding sends its text as UTF-8', async () => {
    const stream = new PassThrough().setEncoding('utf8').end('é😀')
    expect(`${await sent(stream)}`).toBe('é😀')
  })

  it('may mix strings, byte views and empty chunks', async () => {
    const chunks = [
      'é',
      '',
      new Uint8Array([97, 98, 99]).subarray(1),
      Buffer.alloc(0),
      new DataView(Uint8Array.of(33).buffer),
    ]
    expect(`${await sent(Readable.from(chunks))}`).toBe('ébc!')
  })

  it('of other objects fails, and says what it gave', async () => {
    expect((await failure(sent(Readable.from([42])))).message).toMatch(/'part'.*42/)
  })

  it('that failed before the transfer fails it, with no uncaught error', async () => {
    const stream = manualStream()
    const form = streamForm(stream)
    const cause = new Error('early')
    stream.destroy(cause)
    await setImmediate()
    expect((await failure(send(await httpServer(), form))).cause).toBe(cause)
  })
})

it('a generator may refill one buffer for every chunk', async () => {
  const buffer = Buffer.alloc(300 * KiB)
  async function* refills() {
    for (let seed = 0; seed < 20; seed++) yield buffer.fill(seed)
  }
  const expected = Buffer.concat(Array.from({ length: 20 }, (_, seed) => Buffer.alloc(buffer.length, seed)))
  const [part] = await readForm(await send(await httpServer(), streamForm(refills())))
  expect(digest(part.data)).toBe(digest(expected))
})

it('a pause by the user outlasts data from a stream', async () => {
  const server = await httpServer()
  const stream = manualStream()
  stream.push('first')
  const curl = curlFor(server, { MIMEPOST: streamForm(stream) })
  const sending = perform(curl)
  await arrival(server, 'first')
  curl.pause(CurlPause.Send)
  stream.push('second')
  stream.push(null)
  await setTimeout(50)
  expect(lastRequest(server).body.includes('second')).toBe(false)
  curl.pause(CurlPause.Cont)
  await sending
  expect(await texts(lastRequest(server))).toEqual(['firstsecond'])
})
