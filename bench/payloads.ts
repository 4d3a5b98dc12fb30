// native/client.c holds the same payloads; the checks on each reply keep the two in step.

export const SMALL_BODY = '0123456789abcdef'.repeat(8)
export const LARGE_BYTES = 256 * 2 ** 20
export const MEDIUM_BYTES = 2 ** 20
export const SLOW_BYTES = 160 * 2 ** 10
export const FORM_FILE_BYTES = 16 * 2 ** 10
export const FILE_TYPE = 'application/octet-stream'
/** Also its name on disk, since node-libcurl sends that whatever name it is given. */
export const FILE_NAME = 'data.bin'

export const FORM_FIELDS = Array.from({ length: 10 }, (_, index) => ({
  name: `field${index}`,
  value: `the value of field ${index}`,
}))

/** Files follow a formula, so that a client can check any byte without holding a copy. */
export function byteAt(offset: number): number {
  return Math.imul(offset, 0x9e3779b1) >>> 24
}

export function fileContent(length: number): Buffer {
  const content = Buffer.allocUnsafe(length)
  for (let offset = 0; offset < length; offset++) content[offset] = byteAt(offset)
  return content
}
