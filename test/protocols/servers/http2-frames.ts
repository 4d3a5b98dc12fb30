// An HTTP/2 server in clear that sends the very frames that a test gives it, which Node's server will not.
import type { Socket } from 'node:net'
import { CurlHttpVersion } from 'curlwire'
import { tcpServer } from '../../support'

export const END_STREAM = 1
const END_HEADERS = 4
const [DATA, HEADERS, RST_STREAM, SETTINGS, GOAWAY] = [0, 1, 3, 4, 7]
const PREFACE_LENGTH = 24
const FRAME_HEAD_LENGTH = 9

function frame(type: number, flags: number, stream: number, payload: Buffer = Buffer.alloc(0)) {
  const head = Buffer.alloc(FRAME_HEAD_LENGTH)
  head.writeUIntBE(payload.length, 0, 3)
  head.set([type, flags], 3)
  head.writeUInt32BE(stream, 5)
  return Buffer.concat([head, payload])
}

const word = (value: number) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex')
const literal = (text: string) => [text.length, ...Buffer.from(text)]

function framesOf(stream: number) {
  return {
    head(status: number, fields: Record<string, string> = {}, flags = 0) {
      const entries = Object.entries({ ':status': String(status), ...fields })
      const block = entries.flatMap(([name, value]) => [0, ...literal(name), ...literal(value)])
      return frame(HEADERS, flags | END_HEADERS, stream, Buffer.from(block))
    },
    data: (text: string, flags = 0) => frame(DATA, flags, stream, Buffer.from(text)),
    reset: (code: number) => frame(RST_STREAM, 0, stream, word(code)),
    goAway: (code: number) => frame(GOAWAY, 0, 0, Buffer.concat([word(stream), word(code)])),
  }
}

export type Frames = ReturnType<typeof framesOf>

/** Calls `answer` at the head of each request, and sends what it returns in one piece. */
export async function frameServer(answer: (frames: Frames, socket: Socket, index: number) => Buffer[]) {
  let requests = 0
  const server = await tcpServer((socket) => {
    let input = Buffer.alloc(0)
    let at = PREFACE_LENGTH
    socket.setNoDelay().write(frame(SETTINGS, 0, 0))
    socket.on('data', (chunk) => {
      input = Buffer.concat([input, chunk])
      for (; at + FRAME_HEAD_LENGTH <= input.length; at += FRAME_HEAD_LENGTH + input.readUIntBE(at, 3)) {
        const [type, flags] = input.subarray(at + 3)
        if (type === SETTINGS && flags === 0) socket.write(frame(SETTINGS, 1, 0))
        if (type === HEADERS)
          socket.write(Buffer.concat(answer(framesOf(input.readUInt32BE(at + 5)), socket, requests++)))
      }
    })
  })
  return { ...server, options: { httpVersion: CurlHttpVersion.V2PriorKnowledge, timeout: 10 } }
}
