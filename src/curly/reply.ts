import { isPromise } from 'node:util/types'
import type { Received } from '../binding/addon'
import { options as o } from '../options/catalog'
import type { Call, Dispatch, Handler } from '../request/dispatch'
import { isFailedTransfer } from '../request/failure'
import { addInfo } from '../request/report'
import { parseHeaders, type ResponseHead } from '../response/headers'
import { openResponseStream, type ResponseStream } from '../response/stream'
import { failInCaller } from '../support/caller-stack'
import { hiddenProperty } from '../support/hidden-property'
import { setImmediate } from '../support/timers'
import { unaskedPart } from './output-checks'
import { parseBody, withStatusCode } from './parsers'
import type { CurlyRequest } from './request'
import type { CurlyOptions, CurlyResponseBodyParsersProperty, CurlyResult } from './types'

const addUrl = hiddenProperty('url')

/** Makes the result of one call of `curly` from what its request brings. */
export class Reply implements Handler {
  #call: Call | undefined
  #result: CurlyResult | undefined
  #stream: ResponseStream | undefined

  constructor(
    private readonly request: CurlyRequest,
    private readonly options: CurlyOptions,
    private readonly parsers: CurlyResponseBodyParsersProperty,
    private readonly resolve: (result: CurlyResult | Promise<CurlyResult>) => void,
    private readonly reject: (reason: unknown) => void,
  ) {}

  send(dispatch: Dispatch): void {
    this.#call = dispatch(this.request, this)
  }

  onHead({ status, url, lines }: ResponseHead): void {
    const { curlyLowerCaseHeaders, curlyStreamResponse, curlyStreamResponseHighWaterMark } = this.options
    this.#result = {
      statusCode: status,
      data: undefined,
      headers: parseHeaders(lines, curlyLowerCaseHeaders),
    }
    addUrl(this.#result, url)
    addInfo(this.#result, this.request.report)
    this.request.report.noteHead()
    if (!curlyStreamResponse) return
    const call = this.#call as Call
    const cancel = (): void => call.cancel('its stream was destroyed')
    this.#result.data = this.#stream = openResponseStream(
      call,
      curlyStreamResponseHighWaterMark ?? undefined,
      cancel,
    )
    this.resolve(this.#result)
  }

  onData(chunk: Buffer): void {
    this.#stream?.add(chunk)
  }

  onEnd(body: Received | undefined): void {
    const result = this.#result as CurlyResult
    const file = this.request.output
    this.request.report.noteEnd()
    if (body !== undefined) {
      file?.discard()
      this.resolve(this.#parse(result, body))
    } else if (file) {
      const error = unaskedPart(this.request, result, file)
      if (error) this.onError(error)
      else this.resolve(file.commit().then((data) => Object.assign(result, { data })))
    } else {
      this.#stream?.finish()
    }
  }

  onError(reason: unknown): void {
    const stream = this.#stream
    this.request.output?.discard()
    this.request.report.noteEnd()
    if (!stream && isFailedTransfer(reason) && !this.request.signal?.aborted)
      this.resolve(failInCaller(reason))
    else if (!stream) this.reject(reason)
    else if (this.request.signal?.aborted) stream.fail(reason)
    // The stream may have been handed out in this very turn, and have no listener yet.
    else setImmediate(() => stream.fail(reason))
  }

  #parse(result: CurlyResult, body: Received): CurlyResult | Promise<CurlyResult> {
    const { options } = this.request
    const isDecoded = options.has(o.ACCEPT_ENCODING) && options.get(o.HTTP_CONTENT_DECODING) !== 0
    try {
      result.data = parseBody(body, isDecoded, result.headers, this.options, this.parsers)
    } catch (thrown) {
      throw withStatusCode(thrown, result.statusCode)
    }
    if (typeof result.data !== 'object' || !isPromise(result.data)) return result
    return result.data.then(
      (data) => Object.assign(result, { data }),
      (thrown) => Promise.reject(withStatusCode(thrown, result.statusCode)),
    )
  }
}
