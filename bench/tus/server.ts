import { createHash } from 'node:crypto'
import { createServer } from 'node:http'
import type { Socket } from 'node:net'

/** A tus server for one upload at a time, which keeps only its hash. It cuts the connection at each multiple of `cutEvery`. */
export class HashingServer {
  offset = 0
  hash = createHash('sha256')
  onProgress = (): void => {}
  #counted = 0
  #length: string | undefined
  #latest: Socket | undefined
  readonly #sockets: Socket[] = []

  constructor(private readonly cutEvery: number) {}

  readonly http = createServer((request, response) => {
    const { method, headers, socket } = request
    this.#latest = socket
    if (method === 'POST') [this.offset, this.hash, this.#length] = [0, createHash('sha256'), undefined]
    if (method === 'PATCH' && Number(headers['upload-offset']) !== this.offset) {
      response.writeHead(409).end()
      return
    }
    this.#length ??= headers['upload-length'] as string | undefined
    request.on('data', (chunk: Buffer) => {
      if (this.#latest !== socket) return
      const kept = chunk.subarray(0, this.cutEvery - (this.offset % this.cutEvery))
      this.hash.update(kept)
      this.offset += kept.length
      this.onProgress()
      if (this.offset % this.cutEvery !== 0) return
      // It goes on reading what it will not keep, so that every byte that the client has written is counted.
      this.#latest = undefined
      socket.end()
    })
    request.on('end', () => {
      if (this.#latest !== socket) return
      const length = this.#length ? { 'upload-length': this.#length } : { 'upload-defer-length': 1 }
      const fields = {
        'tus-resumable': '1.0.0',
        location: '/files/1',
        'upload-offset': this.offset,
        ...length,
      }
      response.writeHead(method === 'POST' ? 201 : 204, fields).end()
    })
  }).on('connection', (socket) => this.#sockets.push(socket))

  /** The bytes that have arrived since this was last called. */
  takeCount(): number {
    const before = this.#counted
    this.#counted = this.#sockets.reduce((sum, socket) => sum + socket.bytesRead, 0)
    return this.#counted - before
  }
}
