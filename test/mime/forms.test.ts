import { Readable } from 'node:stream'
import { CurlEasyError, CurlMime, curly } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { httpServer, newCurl, PROTOCOLS, perform, tempFile } from '../support'
import { curlFor, formOf, lastRequest, send, texts } from '../support/uploads/send'
import { manualStream, seekableCallbacks } from '../support/uploads/sources'
import { readWire } from '../support/uploads/wire'

const textForm = (text: string) => formOf((part) => part.setData(text))

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it('each request shows the form as it was at that moment', async () => {
    const server = await serve()
    const form = new CurlMime()
    const part = form.addPart().setName('a').setData('one')
    const curl = curlFor(server, { MIMEPOST: form })
    await perform(curl)
    part.setData('two')
    form.addPart().setName('b').setData('added')
    await perform(curl)
    await perform(curl.setOpt('MIMEPOST', null))

    const [first, second, third] = server.requests
    expect([await texts(first), await texts(second)]).toEqual([['one'], ['two', 'added']])
    expect([third.method, third.body.length, third.headers['content-type']]).toEqual(['GET', 0, undefined])
  })

  it('one form may be set twice, and sent by many handles at once', async () => {
    const server = await serve()
    const form = formOf((part) => part.setFileData(tempFile('a.txt', 'file')))
    form
      .addPart()
      .setName('b')
      .setDataStream(() => Readable.from(['stream']))
    const curl = curlFor(server, { MIMEPOST: form }).setOpt('MIMEPOST', form)
    const copy = curl.dupHandle()
    await Promise.all([perform(curl), perform(copy), send(server, form)]).finally(() => copy.close())
    expect(await Promise.all(server.requests.map(texts))).toEqual(Array(3).fill(['file', 'stream']))
  })
})

describe('every setter', () => {
  const SETTERS = {
    setName: [(part) => part.setName('new'), 'name="new"'],
    setData: [(part) => part.setData('fresh'), '\r\n\r\nfresh\r\n'],
    setFileData: [(part) => part.setFileData(tempFile('f.txt', 'fresh')), '\r\n\r\nfresh\r\n'],
    setFileName: [(part) => part.setFileName('n.bin'), 'filename="n.bin"'],
    setType: [(part) => part.setType('a/b'), 'Content-Type: a/b'],
    setHeaders: [(part) => part.setHeaders(['X-A: 1']), 'X-A: 1'],
    setEncoder: [(part) => part.setEncoder('8bit'), 'Content-Transfer-Encoding: 8bit'],
    setSubparts: [(part) => part.setSubparts(textForm('inner')), '\r\n\r\ninner\r\n'],
    setDataCallback: [
      (part) => part.setDataCallback(5, seekableCallbacks(Buffer.from('fresh'))),
      '\r\n\r\nfresh\r\n',
    ],
    setDataStream: [(part) => part.setDataStream(Readable.from(['fresh'])), '\r\n\r\nfresh\r\n'],
  }
  const CONTENT = ['setData', 'setFileData', 'setSubparts', 'setDataCallback', 'setDataStream']
  const STATES = {
    'before the form is set': () => {},
    'after the form is set': (curl, form) => curl.setOpt('MIMEPOST', form),
    'after a transfer': (curl, form) => perform(curl.setOpt('MIMEPOST', form)),
    'after reset()': (curl, form) => curl.setOpt('MIMEPOST', form).reset(),
    'after close()': (curl, form) => curl.setOpt('MIMEPOST', form).close(),
  }

  describe.each(Object.entries(SETTERS))('%s', (name, [set, expected]) => {
    it('returns the part and takes effect in every state of the handle', async () => {
      const server = await httpServer()
      for (const [state, enter] of Object.entries(STATES)) {
        const curl = curlFor(server)
        const form = new CurlMime(curl)
        const part = form.addPart().setName('part').setData('old')
        await enter(curl, form)
        expect(set(part), state).toBe(part)
        expect(`${(await send(server, form)).body}`, state).toContain(expected)
      }
    })

    it('leaves a running transfer alone', async () => {
      const server = await httpServer()
      const gate = manualStream()
      const form = formOf((part) => part.setDataStream(gate))
      const part = form.addPart().setName('later').setData('old')
      const sending = send(server, form)
      await vi.waitUntil(() => server.requests.length > 0, { timeout: 10_000, interval: 5 })
      set(part)
      gate.push(null)
      const { headers, body } = readWire(await sending)[1]
      expect([headers, `${body}`]).toEqual([['Content-Disposition: form-data; name="later"'], 'old'])
    })

    it('refuses a wrong value and changes nothing', async () => {
      const form = formOf((part) => {
        part.setData('old')
        for (const wrong of [42.5, {}, Symbol('x'), undefined])
          expect(() => part[name](wrong)).toThrow(CurlEasyError)
      })
      expect(await texts(await send(await httpServer(), form))).toEqual(['old'])
    })
  })

  it.each(Object.keys(SETTERS).slice(0, 8))('%s is undone by null', async (name) => {
    const form = new CurlMime()
    SETTERS[name][0](form.addPart())[name](null)
    form.addPart()
    const [undone, untouched] = readWire(await send(await httpServer(), form))
    expect(undone).toEqual(untouched)
  })

  it.each(CONTENT)('%s is replaced by any other content', async (first) => {
    const server = await httpServer()
    for (const second of CONTENT) {
      const form = formOf((part) => SETTERS[second][0](SETTERS[first][0](part)))
      SETTERS[second][0](form.addPart().setName('part'))
      const [replaced, direct] = readWire(await send(server, form)).map(
        ({ headers, body, parts }) => parts ?? [headers, body],
      )
      expect(replaced, second).toEqual(direct)
    }
  })

  it.each([-2, 1.5, Number.NaN, 2 ** 53, '5'])('refuses the size %s', (size) => {
    const part = new CurlMime().addPart()
    expect(() => part.setDataStream(manualStream(), undefined, size)).toThrow(/size/)
    expect(() => part.setDataCallback(size, { read: () => null })).toThrow(/size/)
  })
})

describe('nesting', () => {
  const wrap = (inner: CurlMime) => formOf((part) => part.setSubparts(inner))
  const nested = (levels: number): CurlMime => (levels === 1 ? textForm('core') : wrap(nested(levels - 1)))

  it('a form cannot hold itself, however far down', () => {
    const inner = new CurlMime()
    const outer = wrap(wrap(inner))
    expect(() => inner.addPart().setSubparts(inner)).toThrow(CurlEasyError)
    expect(() => inner.addPart().setSubparts(outer)).toThrow(/itself/)
  })

  it('a form has one parent at a time', async () => {
    const inner = textForm('core')
    const owner = new CurlMime().addPart().setSubparts(inner).setSubparts(inner)
    expect(() => wrap(inner)).toThrow(CurlEasyError)
    owner.setSubparts(null)
    expect(`${(await send(await httpServer(), wrap(inner))).body}`).toContain('core')
  })

  it('12 levels arrive', async () => {
    let [part] = readWire(await send(await httpServer(), nested(12)))
    for (let level = 1; level < 12; level++) [part] = part.parts
    expect(`${part.body}`).toBe('core')
  })

  it('a 13th level is refused with the limit, built from the inside or the outside', () => {
    expect(() => nested(13)).toThrow(/\b12\b/)
    let form = new CurlMime()
    const deepen = () => {
      const inner = new CurlMime()
      form.addPart().setSubparts(inner)
      form = inner
    }
    for (let level = 1; level < 12; level++) deepen()
    expect(deepen).toThrow(/\b12\b/)
  })

  it('subparts and an encoder exclude each other', () => {
    expect(() => formOf((part) => part.setEncoder('base64').setSubparts(new CurlMime()))).toThrow(/encoder/)
    expect(() => formOf((part) => part.setSubparts(new CurlMime()).setEncoder('base64'))).toThrow(/encoder/)
  })
})

it('a form with no parts is a closing boundary alone', async () => {
  expect(readWire(await send(await httpServer(), new CurlMime()))).toEqual([])
})

it('a form outlives garbage collection of everything but its handle', async () => {
  const server = await httpServer()
  const curl = curlFor(server).setMimePost([{ type: 'stream', name: 'a', stream: Readable.from(['kept']) }])
  globalThis.gc()
  await perform(curl)
  expect(await texts(lastRequest(server))).toEqual(['kept'])
})

it('curlyMimePost sends bytes as they were at the call', async () => {
  const [server, data] = [await httpServer(), Buffer.from('before')]
  const reply = curly.post(server.url, { curlyMimePost: [{ type: 'data', name: 'part', data }] })
  data.write('after!')
  await reply
  expect(await texts(lastRequest(server))).toEqual(['before'])
})

it('MIMEPOST and the constructor refuse other values', () => {
  expect(() => newCurl({ MIMEPOST: {} })).toThrow(/CurlMime/)
  expect(() => new CurlMime('handle' as never)).toThrow(/Curl/)
})
