import { createCipheriv, createHash } from 'node:crypto'

/** Bytes that look random, and are the same for the same seed. */
export function noise(size: number, seed = 0): Buffer {
  const key = Buffer.alloc(16)
  key.writeDoubleLE(seed)
  return createCipheriv('aes-128-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size))
}

/** Compare large buffers by this: `toEqual` walks them a byte at a time, and prints them whole. */
export function digest(data: string | Uint8Array): string {
  return `${Buffer.byteLength(data)} bytes, ${createHash('sha256').update(data).digest('hex')}`
}
