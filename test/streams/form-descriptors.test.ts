import { createReadStream, readdirSync, readlinkSync, realpathSync } from 'node:fs'
import { CurlMime, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { httpServer, tempFile } from '../support'
import { lastRequest, texts } from '../support/uploads/send'

const PARTS = 200
const FEW = 32

function descriptorsOf(path: string): number {
  return readdirSync('/proc/self/fd').filter((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`) === path
    } catch {
      return false // It was closed after the listing.
    }
  }).length
}

describe.runIf(process.platform === 'linux')('a form of many parts', () => {
  it.each([
    ['files', 0, (form: CurlMime, path: string) => form.addPart().setName('part').setFileData(path)],
    // Node opens a file stream as it is made.
    ['file streams', PARTS, (form: CurlMime, path: string) => form.append('part', createReadStream(path))],
  ])('opens few of its %s before their turn, each time that it is sent', async (_, openedByNode, add) => {
    const path = realpathSync(tempFile('part.txt', 'content'))
    const server = await httpServer((req, res) => {
      if (req.url === '/moved') res.writeHead(307, { location: '/' })
      res.end()
    })
    const form = new CurlMime()
    for (let i = 0; i < PARTS; i++) add(form, path)

    for (const most of [openedByNode + FEW, FEW]) {
      let peak = 0
      await curly.post(`${server.url}/moved`, {
        curlyMimePost: form,
        followLocation: true,
        preReqFunction() {
          peak = Math.max(peak, descriptorsOf(path))
          return 0
        },
      })
      expect(peak).toBeLessThanOrEqual(most)
      expect(await texts(lastRequest(server))).toEqual(Array(PARTS).fill('content'))
      await expect.poll(() => descriptorsOf(path)).toBe(0)
    }
  })
})
