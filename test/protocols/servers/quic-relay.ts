// No server that we can run resets an HTTP/3 stream on demand. So this relay stands in front of Caddy, and
// writes that one packet itself, with the keys that Caddy has logged.
import { createCipheriv, createHmac } from 'node:crypto'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { onTestFinished } from 'vitest'

/** The client must ask for this one, as `tls13Ciphers`. */
export const CIPHER = 'TLS_AES_128_GCM_SHA256'

const RESET_STREAM = 4
const LONG_HEADER = 0x80
const CONNECTION_ID_LENGTH = 20
/** Both are beyond what Caddy has sent in a short exchange, and within what the client takes. */
const [PACKET_NUMBER, FINAL_SIZE] = [1000, 16_000]

/** HKDF-Expand-Label of RFC 8446, for one block. */
function derive(secret: Buffer, name: string, length: number) {
  const label = `tls13 quic ${name}`
  const info = Buffer.from([0, length, label.length, ...Buffer.from(label), 0, 1])
  return createHmac('sha256', secret).update(info).digest().subarray(0, length)
}

/** A 1-RTT packet, as in section 5 of RFC 9001. */
function seal(secret: Buffer, connectionId: Buffer, frames: Buffer) {
  const header = Buffer.from([0x43, ...connectionId, 0, 0, 0, 0])
  const numberAt = header.length - 4
  header.writeUInt32BE(PACKET_NUMBER, numberAt)
  const nonce = derive(secret, 'iv', 12)
  nonce.writeInt32BE(nonce.readInt32BE(8) ^ PACKET_NUMBER, 8)
  const cipher = createCipheriv('aes-128-gcm', derive(secret, 'key', 16), nonce).setAAD(header)
  const payload = Buffer.concat([cipher.update(frames), cipher.final(), cipher.getAuthTag()])
  const mask = createCipheriv('aes-128-ecb', derive(secret, 'hp', 16), null).update(payload.subarray(0, 16))
  header[0] ^= mask[0] & 0x1f
  header.writeInt32BE(PACKET_NUMBER ^ mask.readInt32BE(1), numberAt)
  return Buffer.concat([header, payload])
}

const twoByteInteger = (value: number) => [0x40 | (value >> 8), value & 0xff]

function udpSocket() {
  const socket = createSocket('udp4').on('error', () => {})
  onTestFinished(() => void socket.close())
  return socket.bind(0, '127.0.0.1')
}

export async function quicRelay(caddy: { port: number; keyLog: string }) {
  const [front, back] = [udpSocket(), udpSocket()]
  await Promise.all([once(front, 'listening'), once(back, 'listening')])
  let client = 0
  let cutClient = 0
  let connectionId: Buffer = Buffer.alloc(0)
  front.on('message', (packet, { port }) => {
    if (port === cutClient) return
    client = port
    back.send(packet, caddy.port, '127.0.0.1')
  })
  back.on('message', (packet) => {
    if (!(packet[0] & LONG_HEADER)) connectionId = packet.subarray(1, 1 + CONNECTION_ID_LENGTH)
    if (client !== cutClient) front.send(packet, client, '127.0.0.1')
  })
  return {
    url: `https://127.0.0.1:${front.address().port}`,
    /** Resets a response of the first connection, which then goes silent. Streams count 0, 4, 8 and so on. */
    reset(code: number, stream = 0) {
      const secret = /SERVER_TRAFFIC_SECRET_0 \w+ (\w+)/.exec(readFileSync(caddy.keyLog, 'utf8'))?.[1] ?? ''
      const frame = Buffer.from([
        RESET_STREAM,
        stream,
        ...twoByteInteger(code),
        ...twoByteInteger(FINAL_SIZE),
      ])
      cutClient = client
      front.send(seal(Buffer.from(secret, 'hex'), connectionId, frame), client, '127.0.0.1')
    },
  }
}
