import type { Http2ServerResponse } from 'node:http2'
import type { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { Curl, curly, fetch } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, http2Server, noise } from '../support'
import { KiB, MiB } from '../support/uploads/send'

const CONTENT = noise(4 * MiB)
const PIECE = 16 * KiB

/** Its one body goes out no faster than flow control allows, so `sent` is what the client has let through. */
async function countingServer() {
  let sent = 0
  const server = await http2Server(async (_req, res) => {
    const { stream } = res as unknown as Http2ServerResponse
    res.writeHead(200)
    for (; sent < CONTENT.length && !stream.destroyed; sent += PIECE)
      await new Promise((resolve) => stream.write(CONTENT.subarray(sent, sent + PIECE), resolve))
    res.end()
  })
  async function sentUntilStalled(): Promise<number> {
    for (let before = -1; sent !== before; await sleep(100)) before = sent
    return sent
  }
  return { ...server, sentUntilStalled }
}

const FACES = {
  curly: async (url: string, caInfo: string): Promise<Readable> =>
    (await curly(url, { caInfo, curlyStreamResponse: true })).data,
  fetch: async (url: string, caInfo: string) =>
    (await fetch(url, { curl: { caInfo } })).body as AsyncIterable<Uint8Array>,
}

describe.runIf(Curl.getVersionInfo().source === 'bundled')('an HTTP/2 response', () => {
  it.each(Object.entries(FACES))('of %s takes under 512 KiB until it is read', async (_, open) => {
    const server = await countingServer()
    const body = await open(server.url, server.caFile)
    expect(await server.sentUntilStalled()).toBeLessThan(512 * KiB)
    const chunks: Uint8Array[] = []
    for await (const chunk of body) chunks.push(chunk)
    expect(digest(Buffer.concat(chunks))).toBe(digest(CONTENT))
  })

  it('gives the server no more room each time that its reader takes a little', async () => {
    const server = await countingServer()
    const body = await FACES.curly(server.url, server.caFile)
    for (let i = 0; i < 8; i++) {
      await sleep(20)
      body.read(8 * KiB)
    }
    expect(await server.sentUntilStalled()).toBeLessThan(512 * KiB)
    body.destroy()
  })
})
