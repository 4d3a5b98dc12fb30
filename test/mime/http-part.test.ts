import { open } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { CurlMime, HttpPart } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, readForm, tempFile } from '../support'
import { MiB, send } from '../support/uploads/send'
import { generate, manualStream, webStream } from '../support/uploads/sources'
import { readWire } from '../support/uploads/wire'

function partWith(fill: (part: HttpPart) => unknown) {
  const part = new HttpPart()
  fill(part)
  return part
}

function formFrom(...parts: HttpPart[]) {
  const form = new CurlMime()
  for (const part of parts) form.append(part)
  return form
}

async function onWire(...parts: HttpPart[]) {
  const request = await send(await httpServer(), formFrom(...parts))
  return readWire(request).map(({ headers, body }) => ({ headers, body: `${body}` }))
}

async function openFile(data: Buffer | string) {
  const file = await open(tempFile('device.bin', data))
  onTestFinished(() => file.close())
  return file
}

describe('headers', () => {
  it.each([
    ['Content-Type', 'text/html; charset=utf-8', 'text/html; charset=utf-8'],
    ['Content-Disposition', 'form-data; name="a"', 'form-data; name="a"'],
    ['Content-Disposition', { type: 'inline' }, 'inline'],
    [
      'Content-Disposition',
      { type: 'form-data', name: 'a"\r\nb', fileName: '写真.bin' },
      'form-data; name="a%22%0D%0Ab"; filename="写真.bin"',
    ],
    ['Content-Length', 0, '0'],
    ['Last-Modified', new Date('2030-01-02T03:04:05Z'), 'Wed, 02 Jan 2030 03:04:05 GMT'],
    ['Content-ID', '<logo>', '<logo>'],
  ])('setHeader writes %s from %j', async (name, value, text) => {
    const [{ headers }] = await onWire(partWith((part) => part.setHeader(name, value)))
    expect(headers.filter((line) => line.startsWith(name))).toEqual([`${name}: ${text}`])
  })

  it('either setter replaces a header of that name, in any letter case', async () => {
    const part = new HttpPart()
    part.setRawHeader('content-id', '<old>')
    part.setHeader('Content-ID', '<new>')
    part.setHeader('Content-Disposition', 'inline')
    part.setRawHeader('CONTENT-DISPOSITION', 'attachment')
    expect((await onWire(part))[0].headers.sort()).toEqual([
      'CONTENT-DISPOSITION: attachment',
      'Content-ID: <new>',
    ])
  })

  it.each([
    ['a line break in a value', (part) => part.setRawHeader('X-A', '1\r\nX-Evil: 1')],
    ['a NUL in a value', (part) => part.setHeader('Content-Type', 'a/b\0')],
    ['a colon in a name', (part) => part.setRawHeader('X-A: 1', '2')],
    ['an empty name', (part) => part.setRawHeader('', '2')],
    ['an unknown typed header', (part) => part.setHeader('X-A', '1')],
    ['a negative length', (part) => part.setHeader('Content-Length', -1)],
    ['a word as a length', (part) => part.setHeader('Content-Length', 'ten')],
    ['an invalid date', (part) => part.setHeader('Last-Modified', new Date(Number.NaN))],
    [
      'parameters in a disposition type',
      (part) => part.setHeader('Content-Disposition', { type: 'inline\r\nX: 1' }),
    ],
    ['a number as a body', (part) => part.setBody(1)],
    ['a path as a device', (part) => part.setBodyDevice('file.txt')],
  ])('%s is refused, and the part stays as it was', (_name, change) => {
    const part = new HttpPart()
    expect(() => change(part)).toThrow()
    expect(part.equals(new HttpPart())).toBe(true)
  })

  it.each([
    ['a body', (part) => part.setBody('abc')],
    ['a Blob', (part) => part.setBodyDevice(new Blob(['abc']))],
    ['a stream', (part) => part.setBodyDevice(Readable.from(['abc']))],
    ['a FileHandle', async (part) => part.setBodyDevice(await openFile('abc'))],
  ])('a Content-Length that %s does not have is an error with both counts', async (_name, fill) => {
    const part = new HttpPart().setHeader('Content-Length', 4)
    await fill(part)
    expect((await failure(onWire(part))).message).toMatch(/\b4\b.*\b3\b/)
  })
})

describe('as a value', () => {
  const sample = (text: string) =>
    partWith((part) => {
      part.setRawHeader('X-A', text)
      part.setBody(text)
    })

  it('is copied by the constructor and by append, and copies its body', async () => {
    const bytes = Buffer.from('old')
    const original = sample('old')
    original.setBody(bytes)
    const [copy, form] = [new HttpPart(original), formFrom(original)]
    bytes.fill(0)
    original.swap(sample('new'))
    original.setRawHeader('X-B', 'late')
    form.append(copy)
    const parts = readWire(await send(await httpServer(), form))
    expect(parts.map(({ headers, body }) => [headers.at(-1), `${body}`])).toEqual(
      Array(2).fill(['X-A: old', 'old']),
    )
  })

  it('equals compares headers in any order and case, the body by bytes and the device by identity', () => {
    const [a, b] = [new HttpPart(), new HttpPart()]
    a.setRawHeader('X-A', '1')
    a.setRawHeader('X-B', '2')
    b.setRawHeader('x-b', '2')
    expect([a.equals(b), b.equals(a)]).toEqual([false, false])
    b.setRawHeader('x-a', '1')
    expect(a.equals(b)).toBe(true)
    a.setBody('é')
    expect(a.equals(b)).toBe(false)
    b.setBody(Buffer.from('é'))
    expect(a.equals(b)).toBe(true)
    a.setBodyDevice(new Blob(['x']))
    b.setBodyDevice(new Blob(['x']))
    expect([a.equals(b), a.equals(new HttpPart(a))]).toEqual([false, true])
  })

  it('swap exchanges everything', () => {
    const [a, b] = [sample('a'), sample('b')]
    a.setBodyDevice(new Blob([]))
    const [wasA, wasB] = [new HttpPart(a), new HttpPart(b)]
    a.swap(b)
    expect([a.equals(wasB), b.equals(wasA), a.equals(b)]).toEqual([true, true, false])
  })

  it('a device wins over the body, and null brings the body back', async () => {
    const part = partWith((part) => part.setBodyDevice(new Blob(['device'])))
    part.setBody('body')
    const withDevice = new HttpPart(part)
    part.setBodyDevice(null)
    expect((await onWire(withDevice, part)).map(({ body }) => body)).toEqual(['device', 'body'])
  })
})

describe.each(PROTOCOLS)('a device over $name', ({ serve }) => {
  const data = noise(MiB + 1)
  const formOn = (device) =>
    formFrom(
      partWith((part) => {
        part.setHeader('Content-Disposition', { type: 'form-data', name: 'part', fileName: 'a.bin' })
        part.setBodyDevice(device)
      }),
    )
  const content = async (request) => digest((await readForm(request))[0].data)

  it.each([
    ['a Readable', () => Readable.from([data])],
    ['a web stream', () => webStream(data)],
    ['an async iterable', () => generate(data)],
  ])('may be %s', async (_name, make) => {
    expect(await content(await send(await serve(), formOn(make())))).toBe(digest(data))
  })

  it.each([
    ['a FileHandle', () => openFile(data), true],
    ['a Blob', () => new Blob([data]), true],
    ['a function', () => () => generate(data), false],
  ])('that is %s is replayed', async (_name, make, sized) => {
    const server = await serve((req, res) =>
      res.writeHead(req.url === '/' ? 307 : 200, { location: '/b' }).end(),
    )
    const { headers } = await send(server, formOn(await make()), { FOLLOWLOCATION: true })
    expect(await Promise.all(server.requests.map(content))).toEqual([digest(data), digest(data)])
    expect('content-length' in headers).toBe(sized)
  })
})

describe('the caller keeps a device', () => {
  const formOn = (device) => formFrom(partWith((part) => part.setBodyDevice(device)))

  it('a FileHandle stays open, at its position', async () => {
    const file = await openFile('content')
    await send(await httpServer(), formOn(file))
    expect(await file.readFile('utf8')).toBe('content')
  })

  it('a closed FileHandle fails the transfer', async () => {
    const file = await openFile('content')
    const form = formOn(file)
    await file.close()
    expect((await failure(send(await httpServer(), form))).message).toMatch(/closed/)
  })

  it('streams stay usable after a transfer that was cut', async () => {
    const server = await httpServer()
    const readable = manualStream()
    const cancel = vi.fn()
    const web = new ReadableStream({ cancel })
    for (const device of [readable, web]) await failure(send(server, formOn(device), { TIMEOUT_MS: 100 }))
    readable.push('still mine')
    readable.push(null)
    expect(`${await readable.toArray()}`).toBe('still mine')
    expect([web.locked, cancel.mock.calls]).toEqual([false, []])
  })
})
