// Content that states its own size, so that either end can check it without knowing what was sent.
const FILLER = Buffer.from(Array.from({ length: 1009 }, (_, i) => 97 + ((i * i + (i >> 3)) % 26)))

/** `size` is 0, or at least 16. */
export function payload(size) {
  const bytes = Buffer.alloc(size, FILLER)
  bytes.write(`[${size}]`)
  return bytes
}

/** How many payloads `body` holds, or -1 if one of them is damaged. */
export function countPayloads(body) {
  const text = body.toString('latin1').replaceAll('=\r\n', '')
  const marks = [...text.matchAll(/\[(\d+)\]/g)]
  const isWhole = ({ index, 1: size }) => text.startsWith(payload(Number(size)).toString('latin1'), index)
  return marks.every(isWhole) ? marks.length : -1
}
