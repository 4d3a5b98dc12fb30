import { closeSync, openSync, readSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { CurlCode, CurlEasyError, CurlPause, Easy, SocketState } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { failure, httpServer, newCurl, perform, runScript, tcpServer, tempFile } from '../support'
import { newEasy, thrown } from '../support/handles'

const fileUrl = (content: string) => pathToFileURL(tempFile('a.txt', content)).href

describe('a blocking perform()', () => {
  it('makes requests on one connection, with no user agent and nothing on stdout', async () => {
    const server = await httpServer()
    const exit = await runScript(`
      import { Easy } from 'curlwire'
      const easy = new Easy()
      easy.setOpt('URL', '${server.url}')
      console.log(JSON.stringify([easy.perform(), easy.perform(), easy.getInfo('RESPONSE_CODE')]))
    `)
    expect(JSON.parse(exit.stdout)).toEqual([0, 0, { code: 0, data: 200 }])
    expect([server.requests.length, server.connections.length]).toEqual([2, 1])
    expect(server.requests[0].headers).not.toHaveProperty('user-agent')
  })

  it("returns libcurl's code", () => {
    expect(newEasy({ URL: `${fileUrl('')}.missing` }).perform()).toBe(CurlCode.CURLE_FILE_COULDNT_READ_FILE)
    expect(Easy.strError(CurlCode.CURLE_FILE_COULDNT_READ_FILE)).toMatch(/read a file/)
  })

  it.each([new RangeError('no'), null, undefined])(
    'rethrows %s from a callback, and can run again',
    (value) => {
      const write = vi.fn((data) => data.length)
      write.mockImplementationOnce(() => {
        throw value
      })
      const easy = newEasy({ URL: fileUrl('abc'), WRITEFUNCTION: write })
      expect(thrown(() => easy.perform())).toBe(value)
      expect(easy.perform()).toBe(CurlCode.CURLE_OK)
    },
  )
})

it('is copied by dupHandle() and by the constructor, and emptied by reset()', () => {
  const easy = newEasy({ URL: fileUrl('abc') })
  const copies = [easy.dupHandle(), new Easy(easy)]
  easy.reset()
  expect([easy, ...copies].map((each) => each.perform())).toEqual([CurlCode.CURLE_URL_MALFORMAT, 0, 0])
  expect(easy.body()).toBe('abcabc')
  expect(thrown(() => new Easy(1 as never))).toBeInstanceOf(CurlEasyError)
})

it('returns codes from calls that need a connection', () => {
  const easy = newEasy()
  expect(easy.pause(CurlPause.All)).toBe(CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
  expect(easy.upkeep()).toBe(CurlCode.CURLE_OK)
  expect(easy.send(Buffer.alloc(1))).toEqual({ code: CurlCode.CURLE_UNSUPPORTED_PROTOCOL, bytesSent: 0 })
  expect(easy.recv(Buffer.alloc(1))).toEqual({ code: CurlCode.CURLE_UNSUPPORTED_PROTOCOL, bytesReceived: 0 })
  expect(thrown(() => easy.send('a' as never))).toMatchObject({ code: CurlCode.CURLE_BAD_FUNCTION_ARGUMENT })
  expect(thrown(() => easy.monitorSocketEvents())).toMatchObject({
    code: CurlCode.CURLE_BAD_FUNCTION_ARGUMENT,
  })
})

it.each([
  ['setOpt', ['URL', 'a'], CurlEasyError],
  ['getInfo', ['RESPONSE_CODE'], CurlEasyError],
  ['reset', [], CurlEasyError],
  ['close', [], CurlEasyError],
  ['send', [Buffer.alloc(1)], CurlEasyError],
  ['recv', [Buffer.alloc(1)], CurlEasyError],
  ['wsSend', [Buffer.alloc(1), 1], CurlEasyError],
  ['wsRecv', [Buffer.alloc(1)], CurlEasyError],
  ['monitorSocketEvents', [], CurlEasyError],
  ['perform', [], TypeError],
  ['pause', [0], TypeError],
  ['upkeep', [], TypeError],
  ['dupHandle', [], TypeError],
])('throws from %s once closed', (method, args, type) => {
  const easy = newEasy()
  easy.close()
  expect(thrown(() => easy[method](...args))).toBeInstanceOf(type)
  expect([easy.isOpen, easy.isInsideMultiHandle, easy.isMonitoringSockets]).toEqual([false, false, false])
})

describe('a raw connection', () => {
  async function connected() {
    const server = await tcpServer((socket) => socket.pipe(socket))
    const easy = newEasy({ URL: server.url, CONNECT_ONLY: true })
    expect(easy.perform()).toBe(CurlCode.CURLE_OK)
    return easy
  }

  it('sends when writable and receives when readable', async () => {
    const easy = await connected()
    const buffer = Buffer.alloc(9)
    expect(easy.recv(buffer)).toEqual({ code: CurlCode.CURLE_AGAIN, bytesReceived: 0 })
    let sent: unknown
    const received = await new Promise((resolve, reject) => {
      easy.monitorSocketEvents().onSocketEvent(function (error, events) {
        if (error) reject(error)
        if (events & SocketState.Writable) sent ??= this.send(Buffer.from('ping'))
        if (events & SocketState.Readable) resolve(this.unmonitorSocketEvents().recv(buffer))
      })
    })
    expect([sent, received]).toEqual([
      { code: 0, bytesSent: 4 },
      { code: 0, bytesReceived: 4 },
    ])
    expect([buffer.toString('latin1', 0, 4), easy.isMonitoringSockets]).toEqual(['ping', false])
  })

  it('is monitored once, and can be closed from an event', async () => {
    const easy = (await connected()).monitorSocketEvents()
    expect(thrown(() => easy.monitorSocketEvents())).toBeInstanceOf(CurlEasyError)
    const listener = vi.fn(() => easy.close())
    easy.onSocketEvent(listener)
    await vi.waitFor(() => expect(easy.isOpen).toBe(false), 10_000)
    await new Promise(setImmediate)
    expect(listener).toHaveBeenCalledOnce()
  })
})

describe('READDATA', () => {
  function open(content: string) {
    const descriptor = openSync(tempFile('a.txt', content), 'r')
    onTestFinished(() => closeSync(descriptor))
    return descriptor
  }

  it("uploads from the descriptor's position, and leaves it open", async () => {
    const [server, descriptor] = [await httpServer(), open('abcdef')]
    readSync(descriptor, Buffer.alloc(2))
    await perform(newCurl({ URL: server.url, UPLOAD: true, READDATA: descriptor }))
    expect(String(server.requests[0].body)).toBe('cdef')
  })

  it('sends the file again after a 307', async () => {
    const server = await httpServer((req, res) =>
      res.writeHead(req.url === '/' ? 307 : 200, { location: '/b' }).end(),
    )
    await perform(newCurl({ URL: server.url, UPLOAD: true, FOLLOWLOCATION: true, READDATA: open('abcdef') }))
    expect(server.requests.map(({ body }) => String(body))).toEqual(['abcdef', 'abcdef'])
  })

  it('fails on a descriptor that is not open', async () => {
    const server = await httpServer()
    const upload = async () => perform(newCurl({ URL: server.url, UPLOAD: true, READDATA: 999_999 }))
    expect(await failure(upload())).toBeInstanceOf(CurlEasyError)
  })
})
