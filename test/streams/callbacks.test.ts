import { CurlPause, CurlReadFunc } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, perform, readForm } from '../support'
import { curlFor, formOf, lastRequest, MiB, sawWholeForm, send, texts } from '../support/uploads/send'

/** A form whose read callback returns these values in turn; a function among them is called. */
function scripted(values: unknown[], size = -1) {
  const read = () => {
    const value = values.shift() ?? null
    return typeof value === 'function' ? value() : value
  }
  return formOf((part) => part.setDataCallback(size, { read }))
}

describe.each(PROTOCOLS)('a read callback over $name', ({ serve }) => {
  it('may give more than it was asked for', async () => {
    const data = noise(3 * MiB)
    const [part] = await readForm(await send(await serve(), scripted([data], data.length)))
    expect(digest(part.data)).toBe(digest(data))
  })

  it.each([0, 1, 2])('may pause after %i chunks until the user resumes', async (position) => {
    const server = await serve()
    const curl = curlFor(server)
    const pause = () => {
      setTimeout(() => curl.pause(curl.handle.pauseFlags & ~CurlPause.Send), 10)
      return CurlReadFunc.Pause
    }
    await perform(curl.setOpt('MIMEPOST', scripted(['é', 'b'].toSpliced(position, 0, pause, pause))))
    expect(await texts(lastRequest(server))).toEqual(['éb'])
  })

  it('may abort', async () => {
    const server = await serve()
    expect((await failure(send(server, scripted(['a', CurlReadFunc.Abort])))).code).toBe(42)
    expect(await sawWholeForm(server)).toBe(false)
  })
})

describe('a read callback', () => {
  it.each([new Error('no'), null, 'text'])(
    'that throws %s fails the transfer with that cause',
    async (thrown) => {
      const throws = () => {
        throw thrown
      }
      expect(await failure(send(await httpServer(), scripted([throws])))).toMatchObject({
        code: 42,
        cause: thrown,
      })
    },
  )

  it.each([5, {}, true, Promise.resolve('late')])('that returns %o fails the transfer', async (value) => {
    const server = await httpServer()
    expect((await failure(send(server, scripted([value])))).cause).toBeInstanceOf(TypeError)
    expect(await sawWholeForm(server)).toBe(false)
  })

  it('may reuse its buffer', async () => {
    const buffer = Buffer.alloc(2)
    const form = scripted([() => buffer.fill('a'), () => buffer.fill('b')])
    expect(await texts(await send(await httpServer(), form))).toEqual(['aabb'])
  })

  it('may replace its own part, which changes only later transfers', async () => {
    const server = await httpServer()
    const chunks = ['a', 'b']
    const form = formOf((part) => {
      const read = () => {
        part.setData('new')
        return chunks.shift() ?? null
      }
      part.setDataCallback(2, { read })
    })
    expect(await texts(await send(server, form))).toEqual(['ab'])
    expect(await texts(await send(server, form))).toEqual(['new'])
  })
})
