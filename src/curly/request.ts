import { isPromise } from 'node:util/types'
import { type Body, TransferFlag } from '../binding'
import { type CurlEasyError, wrongType } from '../errors'
import { cancelled, type Handle } from '../handles/handle'
import { parseHeaders } from '../handles/headers'
import { sharedMulti } from '../handles/multi-core'
import type { Receiver, Transfer } from '../handles/transfer'
import type { ProgressCallback } from '../options/callbacks'
import { infos } from '../options/lookup'
import { checkHighWaterMark, ResponseStream } from '../streams/response-stream'
import { StreamSource } from '../streams/stream-source'
import { configure } from './configure'
import { parseBody } from './parsers'
import { giveBackHandle, takeHandle } from './pool'
import type { CurlyOptions, CurlyResponseBodyParsersProperty, CurlyResult } from './types'

const BUFFERED = TransferFlag.KeepHeaders | TransferFlag.KeepBody
const STREAMED = BUFFERED | TransferFlag.Live | TransferFlag.Bounded

/** One call of `curly`, from taking a handle to settling the promise. */
export class CurlyRequest implements Receiver {
  readonly flags: number
  readonly upload: StreamSource | undefined
  readonly progress: ProgressCallback | null | undefined
  readonly #highWaterMark: number | undefined
  readonly #handle: Handle
  #isSpoiled = true
  #transfer: Transfer | undefined
  #stream: ResponseStream | undefined
  #headerText = ''

  constructor(
    private readonly options: CurlyOptions,
    private readonly parsers: CurlyResponseBodyParsersProperty,
    private readonly resolve: (result: CurlyResult | Promise<CurlyResult>) => void,
    private readonly reject: (reason: unknown) => void,
  ) {
    const { curlyProgressCallback: progress, curlyStreamUpload: upload, signal } = options
    if (progress && typeof progress !== 'function')
      throw wrongType('curlyProgressCallback', 'a function', progress)
    if (signal && typeof signal.addEventListener !== 'function')
      throw wrongType('signal', 'an AbortSignal', signal)
    this.flags = options.curlyStreamResponse ? STREAMED : BUFFERED
    this.#highWaterMark = checkHighWaterMark(options.curlyStreamResponseHighWaterMark)
    this.progress = progress
    this.upload = upload ? new StreamSource(upload) : undefined
    this.#handle = takeHandle()
  }

  start(method: string, url: unknown): void {
    try {
      this.#isSpoiled = configure(this.#handle, method, url, this.options)
    } catch (error) {
      this.#handle.close()
      throw error
    }
    // Started even if aborted already: nothing is sent before the next turn, and its sources get released.
    this.#transfer = sharedMulti().start(this.#handle, this)
    const { signal } = this.options
    if (signal?.aborted) this.handleEvent()
    else signal?.addEventListener('abort', this)
  }

  /** The signal was aborted. */
  handleEvent(): void {
    this.#transfer?.stop(cancelled('its signal was aborted'))
    this.#stream?.fail(this.options.signal?.reason)
    this.reject(this.options.signal?.reason)
  }

  onHeaders(bytes: Buffer): void {
    if (!this.#stream) this.#headerText += bytes.toString()
  }

  onBody(chunk: Buffer): void {
    ;(this.#stream ?? this.#openStream(this.#handle.getInfo(infos.RESPONSE_CODE.id).data as number)).add(
      chunk,
    )
  }

  onEnd(statusCode: number, headerText = '', body?: Body): void {
    try {
      this.#release()
      if (body !== undefined) this.resolve(this.#parse(statusCode, headerText, body))
      else (this.#stream ?? this.#openStream(statusCode)).push(null)
    } catch (error) {
      this.#fail(error)
    }
  }

  onError(error: CurlEasyError): void {
    try {
      this.#release()
    } catch (second) {
      process.emitWarning(
        new Error('The HSTS entries of a failed request could not be written', { cause: second }),
      )
    }
    this.#fail(error)
  }

  #release(): void {
    this.options.signal?.removeEventListener('abort', this)
    sharedMulti().leave(this.#handle)
    giveBackHandle(this.#handle, this.#isSpoiled)
  }

  #fail(error: unknown): void {
    const stream = this.#stream
    // Later, since the stream may have been handed out in this very turn, and have no listener yet.
    if (stream) setImmediate(() => stream.fail(error))
    else this.reject(error)
  }

  #parse(statusCode: number, headerText: string, body: Body): CurlyResult | Promise<CurlyResult> {
    const headers = parseHeaders(headerText, this.options.curlyLowerCaseHeaders)
    const data = parseBody(body, headers, this.options, this.parsers)
    return typeof data === 'object' && isPromise(data)
      ? data.then((value) => ({ statusCode, data: value, headers }))
      : { statusCode, data, headers }
  }

  #openStream(statusCode: number): ResponseStream {
    const transfer = this.#transfer as Transfer
    const data = new ResponseStream(transfer, this.#highWaterMark, () =>
      transfer.stop(cancelled('its stream was destroyed')),
    )
    this.#stream = data
    this.resolve({
      statusCode,
      data,
      headers: parseHeaders(this.#headerText, this.options.curlyLowerCaseHeaders),
    })
    return data
  }
}
