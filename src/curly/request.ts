import { isPromise } from 'node:util/types'
import { Curl } from '../api/curl'
import { newHandle } from '../api/easy'
import type { Body } from '../binding/addon'
import { Exchange, type ExchangeListener } from '../core/exchange'
import { OWN_OPTIONS, refuseUnknownKey } from '../core/option-names'
import { wrongType } from '../errors'
import { toMime } from '../mime/declarative'
import { options as o, optionCatalog } from '../options/catalog'
import type { Settings } from '../options/settings'
import { parseHeaders, type ResponseHead } from '../response/headers'
import { checkHighWaterMark } from '../response/limits'
import { OutputFile } from '../response/output-file'
import { openResponseStream, type ResponseStream } from '../response/stream'
import { hiddenProperty } from '../support/hidden-property'
import { setImmediate } from '../support/timers'
import { asksForPart, refuseOtherOutput, refusePartOverFile, unaskedPart } from './output-checks'
import { parseBody, withStatusCode } from './parsers'
import type { RequestOptions } from './request-options'
import type { CurlyOptions, CurlyResponseBodyParsersProperty, CurlyResult } from './types'

const addUrl = hiddenProperty('url', (url) => url)

/** One call of `curly`: it gives an exchange its options, and makes a result of the response. */
export class CurlyRequest implements ExchangeListener {
  readonly #options: CurlyOptions
  readonly #highWaterMark: number | undefined
  readonly #exchange: Exchange
  #isDecoded = false
  #result: CurlyResult | undefined
  #stream: ResponseStream | undefined
  #file: OutputFile | undefined
  #asksForPart = false

  constructor(
    private readonly given: RequestOptions,
    private readonly parsers: CurlyResponseBodyParsersProperty,
    private readonly resolve: (result: CurlyResult | Promise<CurlyResult>) => void,
    private readonly reject: (reason: unknown) => void,
  ) {
    this.#options = given.values
    this.#highWaterMark = checkHighWaterMark(given.values.curlyStreamResponseHighWaterMark)
    this.#exchange = new Exchange(given.values, this, newHandle)
  }

  start(method: string, url: unknown): void {
    try {
      this.#exchange.start((settings) => this.#configure(settings, method, url))
    } catch (error) {
      this.onError(error)
    }
  }

  onHead({ status, url, lines }: ResponseHead): void {
    const headers = parseHeaders(lines, this.#options.curlyLowerCaseHeaders)
    this.#result = { statusCode: status, data: undefined, headers }
    addUrl(this.#result, url)
    if (!this.#options.curlyStreamResponse) return
    const cancel = (): void => this.#exchange.cancel('its stream was destroyed')
    this.#result.data = this.#stream = openResponseStream(this.#exchange, this.#highWaterMark, cancel)
    this.resolve(this.#result)
  }

  onData(chunk: Buffer): void {
    this.#stream?.add(chunk)
  }

  onEnd(body: Body | undefined): void {
    const result = this.#result as CurlyResult
    if (body !== undefined) {
      this.#file?.discard()
      this.resolve(this.#parse(result, body))
    } else if (this.#file) {
      const error = this.#asksForPart ? undefined : unaskedPart(result, this.#file)
      if (error) this.onError(error)
      else this.resolve(this.#file.commit().then((data) => Object.assign(result, { data })))
    } else {
      this.#stream?.finish()
    }
  }

  onError(reason: unknown): void {
    const stream = this.#stream
    this.#file?.discard()
    if (!stream) this.reject(reason)
    else if (this.#options.signal?.aborted) stream.fail(reason)
    // The stream may have been handed out in this very turn, and have no listener yet.
    else setImmediate(() => stream.fail(reason))
  }

  #configure(settings: Settings, method: string, url: unknown): void {
    const options = this.#options
    const exchange = this.#exchange
    if (typeof url !== 'string' && !(url instanceof URL)) throw wrongType('The URL', 'a string or a URL', url)
    exchange.set(o.URL, `${options.curlyBaseUrl ?? ''}${url}`)
    if (Curl.defaultUserAgent) exchange.set(o.USERAGENT, Curl.defaultUserAgent)
    if (method === 'POST') exchange.set(o.POST, 1)
    else if (method === 'HEAD') exchange.set(o.NOBODY, 1)
    else if (method !== 'GET') exchange.set(o.CUSTOMREQUEST, method)

    settings.followsLikeFetch = true
    for (const key of Object.keys(options)) {
      if (OWN_OPTIONS.has(key)) continue
      const option = optionCatalog.find(key)
      if (option) exchange.set(option, options[key as keyof CurlyOptions])
      else refuseUnknownKey(key)
      if (option === o.CUSTOMREQUEST) settings.followsLikeFetch = false
    }
    if (options.curlyMimePost) exchange.set(o.MIMEPOST, toMime(options.curlyMimePost, true))
    this.given.checkBody(settings.method)
    this.#isDecoded = settings.has(o.ACCEPT_ENCODING) && settings.get(o.HTTP_CONTENT_DECODING) !== 0
    if (options.curlyOutputFile === undefined || options.curlyOutputFile === null) return
    refuseOtherOutput(options, settings)
    exchange.outputFile = this.#file = new OutputFile(options.curlyOutputFile)
    this.#asksForPart = asksForPart(settings)
    if (this.#asksForPart) refusePartOverFile(this.#file)
  }

  #parse(result: CurlyResult, body: Body): CurlyResult | Promise<CurlyResult> {
    try {
      result.data = parseBody(body, this.#isDecoded, result.headers, this.#options, this.parsers)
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
