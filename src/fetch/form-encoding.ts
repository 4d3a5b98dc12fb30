import { randomBoundary } from '../mime/boundary'
import { bytesOfBlob } from '../streams/blob'

export const withCrlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n')

const quote = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`

/**
 * The entries of a `FormData` as the standard encodes them. Node's `Response` would do this for its own class, but
 * makes '[object FormData]' of one from jsdom or a polyfill.
 */
export function encodeFormData(entries: [string, string | File][]): { type: string; bytes: Promise<Buffer> } {
  const boundary = randomBoundary()
  const pieces = entries.flatMap(([name, value]) => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quote(withCrlf(name))}`
    if (typeof value === 'string') return [`${head}\r\n\r\n${withCrlf(value)}\r\n`]
    const type = value.type || 'application/octet-stream'
    return [
      `${head}; filename=${quote(value.name ?? 'blob')}\r\nContent-Type: ${type}\r\n\r\n`,
      value,
      '\r\n',
    ]
  })
  const reads = [...pieces, `--${boundary}--\r\n`].map((piece) =>
    typeof piece === 'string' ? Buffer.from(piece) : bytesOfBlob(piece),
  )
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    bytes: Promise.all(reads).then((all) => Buffer.concat(all)),
  }
}
