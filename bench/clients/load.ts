// What the clients of the load rows have in common.
import { dirname, join } from 'node:path'
import { Readable } from 'node:stream'
import type { Job } from '../job'
import { fileContent, SLOW_BYTES } from '../payloads'

const PIECE_BYTES = 16 * 2 ** 10
const PAUSE_MS = 100
let content: Buffer | undefined

/** Gives a fresh piece every 100 ms, as a relayed request from a slow sender does. */
export function slowStream(): Readable {
  content ??= fileContent(SLOW_BYTES)
  const whole = content
  let offset = 0
  return new Readable({
    read() {
      setTimeout(() => {
        this.push(Buffer.from(whole.subarray(offset, offset + PIECE_BYTES)))
        offset += PIECE_BYTES
        if (offset === SLOW_BYTES) this.push(null)
      }, PAUSE_MS)
    },
  })
}

export const savedPath = ({ largeFile }: Job): string => join(dirname(largeFile), `saved-${process.pid}`)
