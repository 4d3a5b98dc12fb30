import type { EventEmitter } from 'node:events'
import { TransferFlag } from '../binding/addon'
import type { Handle } from '../core/handle'
import type { Receiver, Transfer } from '../core/transfer'
import { type CurlEasyError, cancelled, errorFromThrown } from '../errors'
import { CurlFeature } from '../generated/enums'
import { infos } from '../options/catalog'
import type { ProgressListener } from '../request/request'
import { type HeaderInfo, parseHeaders } from '../response/headers'
import { checkBodySize } from '../response/limits'
import { openResponseStream, type ResponseStream } from '../response/stream'
import type { StreamSource } from '../streams/stream-source'
import { setImmediate } from '../support/timers'

/** What a `Curl` has for its next transfer, besides libcurl's options. */
export interface CurlExtras {
  features: CurlFeature
  highWaterMark: number | undefined
  upload: StreamSource | undefined
  progress: ProgressListener | null
}

/** The arguments of the `end` event, or the error. */
export type CurlEnding =
  [status: number, data: string | Buffer, headers: Buffer | HeaderInfo[]] | CurlEasyError

const NEWLINE = 10

/** Turns one transfer into the events of its `Curl`. */
export class CurlResponse implements Receiver {
  readonly flags: number
  readonly upload: StreamSource | undefined
  readonly progress: ProgressListener | null
  transfer: Transfer | undefined
  readonly #headerChunks: Buffer[] = []
  readonly #chunks: Buffer[] = []
  #size = 0
  #stream: ResponseStream | undefined
  #hasEnded = false

  constructor(
    private readonly curl: EventEmitter,
    private readonly handle: Handle,
    private readonly extras: CurlExtras,
    private readonly settle: (outcome: CurlEnding) => void,
  ) {
    const streams = this.#has(CurlFeature.StreamResponse)
    this.flags = TransferFlag.KeepsOutput | TransferFlag.Live | (streams ? TransferFlag.Bounded : 0)
    this.upload = extras.upload
    this.progress = streams || extras.upload ? extras.progress : null
  }

  onHeaders(bytes: Buffer): void {
    if (!this.#has(CurlFeature.NoHeaderStorage)) this.#headerChunks.push(bytes)
    if (this.curl.listenerCount('header') === 0) return
    for (let start = 0, end = 0; start < bytes.length && !this.transfer?.isOver; start = end) {
      end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length
      this.curl.emit('header', bytes.subarray(start, end), this.curl)
    }
  }

  onBody(chunk: Buffer): void {
    if (this.#has(CurlFeature.StreamResponse)) {
      this.#size += chunk.length
      this.#openStream(this.handle.getInfo(infos.RESPONSE_CODE.id).data as number).add(chunk)
      return
    }
    if (!this.#has(CurlFeature.NoDataStorage)) {
      this.#size += chunk.length
      checkBodySize(this.#size, !this.#has(CurlFeature.NoDataParsing))
      this.#chunks.push(chunk)
    }
    this.curl.emit('data', chunk, this.curl)
  }

  onEnd(status: number): void {
    this.#hasEnded = true
    const end = (): void => this.settle([status, this.#data(), this.#headers()])
    let stream: ResponseStream | undefined
    try {
      if (this.#has(CurlFeature.StreamResponse)) stream = this.#openStream(status)
    } catch (thrown) {
      // With no body, the 'stream' listeners run only now, when the transfer's guard has gone.
      this.onError(errorFromThrown('A callback failed', thrown))
      return
    }
    stream?.finish()
    // Listeners close the handle at 'end', so it comes when the body has been read, if there is one.
    if (stream && this.#size > 0) stream.once('end', end)
    else end()
  }

  onError(error: CurlEasyError): void {
    this.#stream?.destroy(error)
    this.settle(error)
  }

  #has(feature: CurlFeature): boolean {
    return (this.extras.features & feature) !== 0
  }

  #openStream(status: number): ResponseStream {
    if (this.#stream) return this.#stream
    const transfer = this.transfer as Transfer
    this.#stream = openResponseStream(transfer, this.extras.highWaterMark, (cause) => {
      const error = cancelled('its response stream was destroyed', cause ? { cause } : undefined)
      if (this.#hasEnded) setImmediate(this.settle, error)
      else transfer.stop(error)
    })
    this.curl.emit('stream', this.#stream, status, this.#headers(), this.curl)
    return this.#stream
  }

  #data(): string | Buffer {
    const body = this.#chunks.length === 1 ? (this.#chunks[0] as Buffer) : Buffer.concat(this.#chunks)
    const isRaw = this.#has(
      CurlFeature.NoDataParsing | CurlFeature.NoDataStorage | CurlFeature.StreamResponse,
    )
    return isRaw ? body : body.toString()
  }

  #headers(): Buffer | HeaderInfo[] {
    const bytes = Buffer.concat(this.#headerChunks)
    return this.#has(CurlFeature.NoHeaderParsing | CurlFeature.NoHeaderStorage) ? bytes : parseHeaders(bytes)
  }
}
