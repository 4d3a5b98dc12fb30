// Protocols that end, or go on, whether or not a callback has asked libcurl to pause.
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { closeSync, openSync, readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { CurlCode, CurlFeature, CurlPause, CurlWriteFunc } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { digest, failure, hasProtocol, newCurl, noise, perform, tempFile } from '../support'

const [READ, WRITE, DATA, ACK, OPTIONS] = [1, 2, 3, 4, 6]
const BLOCK = 8192

/** Serves `content`, and keeps what is sent to it. A short block ends a file. */
async function tftpServer(content: Buffer = Buffer.alloc(0)) {
  const socket = createSocket('udp4')
  onTestFinished(() => void socket.close())
  const blocks: Buffer[] = []
  const server = { url: '', stored: undefined as Buffer | undefined, served: once(socket, 'served') }
  socket.on('message', (message, { port, address }) => {
    const send = (...parts: Buffer[]) => socket.send(Buffer.concat(parts), port, address)
    const head = (kind: number, block: number) => Buffer.from([0, kind, block >> 8, block & 255])
    const [kind, block] = [message.readUInt16BE(0), message.readUInt16BE(2)]
    if (kind === READ || kind === WRITE) {
      send(Buffer.from([0, OPTIONS]), Buffer.from(`blksize\0${BLOCK}\0`))
    } else if (kind === DATA) {
      blocks[block - 1] = message.subarray(4)
      if (message.length < BLOCK + 4) server.stored = Buffer.concat(blocks)
      send(head(ACK, block))
    } else if (block * BLOCK > content.length) {
      socket.emit('served')
    } else {
      send(head(DATA, block + 1), content.subarray(block * BLOCK, (block + 1) * BLOCK))
    }
  })
  await once(socket.bind(0, '127.0.0.1'), 'listening')
  server.url = `tftp://127.0.0.1:${socket.address().port}/file`
  return server
}

function descriptorOf(content: Buffer): number {
  const descriptor = openSync(tempFile('source', content), 'r')
  onTestFinished(() => closeSync(descriptor))
  return descriptor
}

describe.skipIf(!hasProtocol('tftp'))('TFTP', () => {
  it('gives a late reader every byte', async () => {
    const content = noise(3_000_000)
    const server = await tftpServer(content)
    const curl = newCurl({ URL: server.url, TFTP_BLKSIZE: BLOCK }).enable(CurlFeature.StreamResponse)
    const [stream] = await once(curl.perform(), 'stream')
    await Promise.race([server.served, sleep(1000)])
    expect(digest(await buffer(stream))).toBe(digest(content))
  })

  it('keeps what arrives while the user has paused', async () => {
    const content = noise(100_000)
    const server = await tftpServer(content)
    const curl = newCurl({ URL: server.url, TFTP_BLKSIZE: BLOCK }).enable(CurlFeature.Raw)
    curl.once('data', () => curl.pause(CurlPause.Recv))
    const reply = perform(curl)
    await Promise.race([server.served, sleep(200)])
    curl.pause(CurlPause.Cont)
    expect(digest((await reply).data)).toBe(digest(content))
  })

  it('fails when it ends with bytes that a write callback put off', async () => {
    const server = await tftpServer(noise(100))
    const curl = newCurl({ URL: server.url, WRITEFUNCTION: () => CurlWriteFunc.Pause, TFTP_BLKSIZE: BLOCK })
    expect(await failure(perform(curl))).toMatchObject({ code: CurlCode.CURLE_WRITE_ERROR })
  })

  it('does not take a wait for the end of an upload', async () => {
    const server = await tftpServer()
    const curl = newCurl({ URL: server.url, UPLOAD: true, TFTP_BLKSIZE: BLOCK })
    curl.setUploadStream(Readable.from([noise(100_000)]))
    const error = await failure(perform(curl))
    expect(error).toMatchObject({
      code: CurlCode.CURLE_READ_ERROR,
      message: expect.stringMatching(/READDATA/),
    })
    expect(server.stored).toBeUndefined()
  })

  it('uploads from a descriptor', async () => {
    const content = noise(100_000)
    const server = await tftpServer()
    await perform(
      newCurl({ URL: server.url, UPLOAD: true, TFTP_BLKSIZE: BLOCK, READDATA: descriptorOf(content) }),
    )
    expect(digest(server.stored ?? '')).toBe(digest(content))
  })
})

it('uploads from a descriptor to a file URL', async () => {
  const content = noise(100_000)
  const target = tempFile('target')
  await perform(newCurl({ URL: pathToFileURL(target).href, UPLOAD: true, READDATA: descriptorOf(content) }))
  expect(digest(readFileSync(target))).toBe(digest(content))
})
