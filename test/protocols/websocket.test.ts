import { createServer } from 'node:http'
import { CurlCode, CurlWs, type CurlWsFrame, Easy, Multi } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { type WebSocket, WebSocketServer } from 'ws'
import { hasProtocol, hasVersion, listen, newCurl, perform } from '../support'

async function wsServer(onConnection: (socket: WebSocket) => void) {
  const server = createServer()
  new WebSocketServer({ server }).on('connection', (socket) => onConnection(socket.on('error', () => {})))
  return `ws://127.0.0.1:${(await listen(server)).port}/`
}

const echo = (socket: WebSocket) => socket.on('message', (data, binary) => socket.send(data, { binary }))

/** A handle that has made the handshake. It stays in its multi, which owns the connection. */
async function connect(url: string) {
  const [multi, easy] = [new Multi(), new Easy()]
  onTestFinished(() => {
    multi.removeHandle(easy)
    easy.close()
    multi.close()
  })
  easy.setOpt('URL', url)
  easy.setOpt('CONNECT_ONLY', 2)
  return multi.perform(easy)
}

function receive(easy: Easy, room = 100) {
  return vi.waitFor(
    () => {
      const buffer = Buffer.alloc(room)
      const { code, bytesReceived, meta } = easy.wsRecv(buffer)
      expect(code).toBe(CurlCode.CURLE_OK)
      return { text: buffer.toString('utf8', 0, bytesReceived), ...meta }
    },
    { interval: 5, timeout: 10_000 },
  )
}

describe.skipIf(!hasProtocol('ws'))('WebSocket', () => {
  it.each(['Text', 'Binary'] as const)('sends and receives a %s frame', async (kind) => {
    const easy = await connect(await wsServer(echo))
    expect(easy.wsRecv(Buffer.alloc(9))).toEqual({ code: CurlCode.CURLE_AGAIN, bytesReceived: 0, meta: null })
    expect(easy.wsSend(Buffer.from('hello'), CurlWs[kind])).toEqual({ code: CurlCode.CURLE_OK, bytesSent: 5 })
    expect(await receive(easy)).toEqual({
      text: 'hello',
      age: 0,
      flags: CurlWs[kind],
      offset: 0,
      bytesleft: 0,
      len: 5,
    })
  })

  it('sends one frame in pieces, and reads one in pieces', async () => {
    const easy = await connect(await wsServer(echo))
    easy.wsSend(Buffer.from('abc'), CurlWs.Text | CurlWs.Offset, 6)
    easy.wsSend(Buffer.from('def'), CurlWs.Text | CurlWs.Offset)
    expect(await receive(easy, 4)).toMatchObject({ text: 'abcd', offset: 0, bytesleft: 2 })
    expect(await receive(easy, 4)).toMatchObject({ text: 'ef', offset: 4, bytesleft: 0 })
  })

  it('gets a pong for a ping, and a close for a close', async () => {
    const easy = await connect(await wsServer(echo))
    easy.wsSend(Buffer.from('p'), CurlWs.Ping)
    expect(await receive(easy)).toMatchObject({ text: 'p', flags: CurlWs.Pong })
    easy.wsSend(Buffer.alloc(0), CurlWs.Close)
    expect(await receive(easy)).toMatchObject({ flags: CurlWs.Close })
  })

  it('describes the frame to a write callback, and to nothing else', async () => {
    const URL = await wsServer((socket) => {
      socket.send('one')
      socket.send(Buffer.from('two'), () => socket.terminate())
    })
    const frames: [string, CurlWsFrame['flags'] | undefined][] = []
    const curl = newCurl({
      URL,
      WRITEFUNCTION(data) {
        frames.push([data.toString(), this.wsMeta()?.flags])
        return data.length
      },
    })
    await perform(curl)
    expect(frames).toEqual([
      ['one', CurlWs.Text],
      ['two', CurlWs.Binary],
    ])
    expect(curl.handle.wsMeta()).toBeNull()
  })

  it.skipIf(!hasVersion(8, 16))('sends a frame that a read callback starts', async () => {
    const messages: string[] = []
    const URL = await wsServer((socket) =>
      socket.on('message', (data, binary) => {
        messages.push(`${data} ${binary}`)
        socket.send('bye', () => socket.terminate())
      }),
    )
    const pieces = ['abc', 'def', '']
    const curl = newCurl({
      URL,
      UPLOAD: true,
      READFUNCTION(buffer) {
        if (pieces.length === 3) expect(this.wsStartFrame(CurlWs.Text, 6)).toBe(CurlCode.CURLE_OK)
        return buffer.write(pieces.shift())
      },
    })
    await perform(curl)
    expect(messages).toEqual(['abcdef false'])
  })
})
