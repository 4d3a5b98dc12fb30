import { isPromise } from 'node:util/types'
import { type Body, TransferFlag } from '../binding'
import { type CurlEasyError, wrongType } from '../errors'
import { cancelled, type Handle } from '../handles/handle'
import { parseHeaders } from '../handles/headers'
import { sharedMulti } from '../handles/multi-core'
import type { Receiver, Transfer } from '../handles/transfer'
import type { ProgressCallback } from '../options/callbacks'
import { infos, options as o } from '../options/lookup'
import { checkHighWaterMark, ResponseStream } from '../streams/response-stream'
import { StreamSource } from '../streams/stream-source'
import { hiddenProperty } from '../support/hidden-property'
import { setImmediate } from '../support/timers'
import { configure } from './configure'
import { finalUrlOf } from './final-url'
import { parseBody, withStatusCode } from './parsers'
import { giveBackHandle, takeHandle } from './pool'
import type { RequestOptions } from './request-options'
import type { CurlyOptions, CurlyResponseBodyParsersProperty, CurlyResult } from './types'

const BUFFERED = TransferFlag.KeepHeaders | TransferFlag.KeepBody
const STREAMED = BUFFERED | TransferFlag.Live | TransferFlag.Bounded

const addUrl = hiddenProperty('url', (url) => url)

/** One call of `curly`, from taking a handle to settling the promise. */
export class CurlyRequest implements Receiver {
  readonly flags: number
  readonly upload: StreamSource | undefined
  readonly progress: ProgressCallback | null | undefined
  readonly #options: CurlyOptions
  readonly #highWaterMark: number | undefined
  readonly #handle: Handle
  #isSpoiled = true
  #transfer: Transfer | undefined
  #stream: ResponseStream | undefined
  #headerChunks: Buffer[] | undefined

  constructor(
    private readonly given: RequestOptions,
    private readonly parsers: CurlyResponseBodyParsersProperty,
    private readonly resolve: (result: CurlyResult | Promise<CurlyResult>) => void,
    private readonly reject: (reason: unknown) => void,
  ) {
    const options = given.values
    this.#options = options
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
      this.#isSpoiled = configure(this.#handle, method, url, this.#options)
      this.given.checkBody(this.#handle.settings.method)
    } catch (error) {
      this.#handle.close()
      throw error
    }
    // Started even if aborted already: nothing is sent before the next turn, and its sources get released.
    this.#transfer = sharedMulti().start(this.#handle, this)
    const { signal } = this.#options
    if (signal?.aborted) this.handleEvent()
    else signal?.addEventListener('abort', this)
  }

  /** The signal was aborted. */
  handleEvent(): void {
    this.#transfer?.stop(cancelled('its signal was aborted'))
    this.#stream?.fail(this.#options.signal?.reason)
    this.reject(this.#options.signal?.reason)
  }

  onHeaders(bytes: Buffer): void {
    if (this.#stream) return
    this.#headerChunks ??= []
    this.#headerChunks.push(bytes)
  }

  onBody(chunk: Buffer): void {
    if (!this.#stream) {
      this.#openStream(this.#resultOf(this.#handle.getInfo(infos.RESPONSE_CODE.id).data as number, undefined))
    }
    this.#stream?.add(chunk)
  }

  onEnd(statusCode: number, url: string | undefined, headerLines?: Body, body?: Body): void {
    try {
      const { settings } = this.#handle
      const isDecoded = settings.has(o.ACCEPT_ENCODING) && settings.get(o.HTTP_CONTENT_DECODING) !== 0
      const result = this.#stream ? undefined : this.#resultOf(statusCode, url, headerLines)
      this.#release()
      if (result && body !== undefined) this.resolve(this.#parse(result, body, isDecoded))
      else if (result) this.#openStream(result)
      this.#stream?.push(null)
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
    this.#options.signal?.removeEventListener('abort', this)
    sharedMulti().leave(this.#handle)
    giveBackHandle(this.#handle, this.#isSpoiled)
  }

  #fail(error: unknown): void {
    const stream = this.#stream
    // Later, since the stream may have been handed out in this very turn, and have no listener yet.
    if (stream) setImmediate(() => stream.fail(error))
    else this.reject(error)
  }

  #resultOf(
    statusCode: number,
    url: string | undefined,
    headerLines: Body = Buffer.concat(this.#headerChunks ?? []),
  ): CurlyResult {
    const headers = parseHeaders(headerLines, this.#options.curlyLowerCaseHeaders)
    const result: CurlyResult = { statusCode, data: undefined, headers }
    addUrl(result, finalUrlOf(this.#handle, url))
    return result
  }

  #parse(result: CurlyResult, body: Body, isDecoded: boolean): CurlyResult | Promise<CurlyResult> {
    try {
      result.data = parseBody(body, isDecoded, result.headers, this.#options, this.parsers)
    } catch (thrown) {
      throw withStatusCode(thrown, result.statusCode)
    }
    if (typeof result.data !== 'object' || !isPromise(result.data)) return result
    return result.data.then(
      (data) => Object.assign(result, { data }),
      (thrown) => Promise.reject(withStatusCode(thrown, result.statusCode)),
    )
  }

  #openStream(result: CurlyResult): void {
    const transfer = this.#transfer as Transfer
    this.#stream = new ResponseStream(transfer, this.#highWaterMark, () =>
      transfer.stop(cancelled('its stream was destroyed')),
    )
    result.data = this.#stream
    this.resolve(result)
  }
}
