import { createHash, randomBytes } from 'node:crypto'

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')

/** Larger than any buffer on its way, and no multiple of one. */
export const CONTENT = randomBytes(3_000_017)
export const HASH = sha256(CONTENT)

export async function* inPieces(bytes) {
  for (let start = 0; start < bytes.length; start += 100_003) yield bytes.subarray(start, start + 100_003)
}

/** The hash of what the server's `/blocks` sends. */
export const hashOfBlocks = (count) => sha256(Buffer.alloc(65_536 * count, 'curlwire'))

export async function hashOfStream(stream) {
  const hash = createHash('sha256')
  for await (const chunk of stream) hash.update(chunk)
  return hash.digest('hex')
}
