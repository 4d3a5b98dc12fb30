import { createHash } from 'node:crypto'
import { createServer, type Server } from 'node:http'
import type { Socket } from 'node:net'

const COPIES = 4
const CUTS_IN_A_COPY = 4

/**
 * Serves four copies of `content` as one file, with ranges, and closes the connection after each quarter of a copy.
 * The ETag is the file's SHA-256. `/sent` gives the bytes that were written since it was last asked.
 */
export function createCuttingServer(content: Buffer): Server {
  const size = content.length * COPIES
  const sockets: Socket[] = []
  let etag: string | undefined
  return createServer((request, response) => {
    response.setHeader('connection', 'close')
    if (request.url === '/sent') {
      response.end(String(sockets.splice(0).reduce((sum, socket) => sum + socket.bytesWritten, 0)))
      return
    }
    sockets.push(request.socket)
    etag ??= `"${hashOfCopies(content)}"`
    const first =
      request.headers['if-range'] === etag ? Number(/\d+/.exec(request.headers.range ?? '')?.[0]) : 0
    if (first > 0) response.setHeader('content-range', `bytes ${first}-${size - 1}/${size}`)
    response.writeHead(first > 0 ? 206 : 200, { etag, 'content-length': size - first })
    const start = first % content.length
    response.write(content.subarray(start, start + content.length / CUTS_IN_A_COPY), () =>
      request.socket.end(),
    )
  })
}

function hashOfCopies(content: Buffer): string {
  const hash = createHash('sha256')
  for (let copy = 0; copy < COPIES; copy++) hash.update(content)
  return hash.digest('hex')
}
