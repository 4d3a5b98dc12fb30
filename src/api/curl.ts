import { EventEmitter } from 'node:events'
import type { Readable } from 'node:stream'
import { version } from '../../package.json'
import { binding } from '../binding/addon'
import { getVersionInfo, getVersionInfoString, libcurlIsAtLeast } from '../binding/version'
import type { Handle } from '../core/handle'
import type { MultiCore } from '../core/multi-core'
import { CurlEasyError, transferError, wrongType } from '../errors'
import { CurlCode, CurlFeature, type CurlPause } from '../generated/enums'
import type { HstsRead, HstsWrite } from '../hsts/entry'
import type { HstsStore } from '../hsts/store'
import type { MimePost } from '../mime/declarative'
import { infoCatalog, optionCatalog } from '../options/catalog'
import { optionError } from '../options/values'
import type { HeaderInfo } from '../response/headers'
import { checkHighWaterMark } from '../response/limits'
import { StreamSource, type UploadSource } from '../streams/stream-source'
import { defaultAgent } from './agent'
import type { ProgressCallback } from './callback-types'
import { type CurlEnding, type CurlExtras, CurlResponse } from './curl-events'
import { Easy, handleOf } from './easy'
import { coreOf, type Multi } from './multi'
import type {
  CurlInfo,
  CurlInfoName,
  CurlOption,
  CurlOptionName,
  InfoValue,
  OptionValue,
} from './option-types'

/** The events of a {@link Curl}, with the arguments of each. */
export interface CurlEvents {
  /** One line of a response's head. */
  header: [chunk: Buffer, curlInstance: Curl]
  /** A piece of the body. */
  data: [chunk: Buffer, curlInstance: Curl]
  /** With `CurlFeature.StreamResponse`: the body begins. */
  stream: [stream: Readable, status: number, headers: Buffer | HeaderInfo[], curlInstance: Curl]
  end: [status: number, data: string | Buffer, headers: Buffer | HeaderInfo[], curlInstance: Curl]
  error: [error: CurlEasyError, errorCode: CurlCode, curlInstance: Curl]
}

/** The keys of an `HTTPPOST` field, which node-libcurl lists among the options. */
const FORM_KEYS = { NAME: 0, FILE: 1, CONTENTS: 2, TYPE: 3, FILENAME: 5 }

function checkFeatures(bitmask: unknown): CurlFeature {
  if (typeof bitmask === 'number') return bitmask
  throw wrongType('The features', 'CurlFeature bits', bitmask)
}

export interface Curl {
  on<Event extends keyof CurlEvents>(
    event: Event,
    listener: (this: Curl, ...values: CurlEvents[Event]) => void,
  ): this
  // biome-ignore lint/complexity/noBannedTypes: node-libcurl's type, which takes any listener
  on(event: string | symbol, listener: Function): this
}

/**
 * A transfer on the event loop, with events. It stays open after `end`, and can be performed again.
 * @example
 * const curl = new Curl().setOpt('URL', url)
 * curl.on('end', (status, body) => curl.close()).on('error', () => curl.close())
 * curl.perform()
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the interface only narrows an inherited method
export class Curl extends EventEmitter {
  /** The `USERAGENT` of each new `Curl` and each `curly` request; `null` for none. */
  static defaultUserAgent = `curlwire/${version}`
  /** libcurl's version as `0xMMmmpp`. */
  static VERSION_NUM = binding.versionNumber
  // A spread would make V8 build a hidden class for each of its 300 keys.
  static option = Object.assign({}, FORM_KEYS, optionCatalog.ids) as unknown as CurlOption
  static info = infoCatalog.ids as unknown as CurlInfo
  static getVersion = (): string => binding.versionText()
  static getVersionInfo = getVersionInfo
  static getVersionInfoString = getVersionInfoString
  static isVersionGreaterOrEqualThan = libcurlIsAtLeast
  /** How many transfers of `Curl` and `curly` are running on this thread's shared multi. */
  static getCount = (): number => defaultAgent().size
  /** Does nothing: libcurl is initialised once, on loading. */
  static globalInit = (_flags?: number): void => {}
  /** Does nothing: other threads may be using libcurl. */
  static globalCleanup = (): void => {}

  readonly handle: Easy
  /** True from `perform()` until `end` or `error`. */
  isRunning = false
  readonly #core: Handle
  #multi: MultiCore | undefined
  #extras: CurlExtras = {
    features: CurlFeature.Empty,
    highWaterMark: undefined,
    upload: undefined,
    progress: null,
  }
  #response: CurlResponse | undefined

  /** @param handle The `Easy` to drive; by default a new one. */
  constructor(handle: Easy = new Easy()) {
    super()
    const core = handleOf(handle)
    if (!core) throw wrongType('The handle of a Curl', 'an Easy', handle)
    this.handle = handle
    this.#core = core
    if (Curl.defaultUserAgent && !core.options.has(optionCatalog.rows.USERAGENT))
      this.setOpt('USERAGENT', Curl.defaultUserAgent)
  }

  get isOpen(): boolean {
    return this.handle.isOpen
  }

  /** The id of its `Easy`. */
  get id(): number {
    return this.handle.id
  }

  /** Like {@link Easy.setOpt}, but throws in place of returning a code. */
  setOpt<Name extends CurlOptionName>(option: Name, value: OptionValue<Name, Easy>): this {
    const code = this.handle.setOpt(option, value)
    if (code !== CurlCode.CURLE_OK) throw optionError('option', option, optionCatalog.find(option), code)
    return this
  }

  /** Like {@link Easy.getInfo}, but throws in place of returning a code. */
  getInfo<Name extends CurlInfoName>(info: Name): InfoValue<Name> {
    const { code, data } = this.handle.getInfo(info)
    if (code !== CurlCode.CURLE_OK) throw optionError('info', info, infoCatalog.find(info), code)
    return data
  }

  /** Switches features on. Throws while running. */
  enable(bitmask: CurlFeature): this {
    return this.#setFeatures(this.#extras.features | checkFeatures(bitmask))
  }

  /** Switches features off. Throws while running. */
  disable(bitmask: CurlFeature): this {
    return this.#setFeatures(this.#extras.features & ~checkFeatures(bitmask))
  }

  /** The body of the next request: a stream, a function that opens one, or a Blob. It is sent by PUT unless `POST` is set. */
  setUploadStream(source: UploadSource | Blob | null): this {
    this.#core.assertOpen()
    this.#extras.upload = source === null ? undefined : new StreamSource(source)
    return this
  }

  /** The high-water mark of the response stream; `null` for Node's default. */
  setStreamResponseHighWaterMark(highWaterMark: number | null): this {
    this.#extras.highWaterMark = checkHighWaterMark(highWaterMark)
    return this
  }

  /** Gets the progress of transfers that upload or download a stream, whatever `NOPROGRESS` is. */
  setStreamProgressCallback(callback: ProgressCallback<Easy> | null | undefined): this {
    if (callback && typeof callback !== 'function')
      throw wrongType('The progress callback', 'a function or null', callback)
    this.#extras.progress = callback ?? null
    return this
  }

  /** Sets `XFERINFOFUNCTION`, which is called while `NOPROGRESS` is false. */
  setProgressCallback(callback: ProgressCallback<Easy> | null): this {
    return this.setOpt('XFERINFOFUNCTION', callback)
  }

  /** Runs later transfers on `multi`, with its connections; `undefined` for the shared one. */
  setMulti(multi: Multi | undefined): this {
    const core = coreOf(multi)
    if (multi && !core) throw wrongType('The multi', 'a Multi or undefined', multi)
    this.#multi = core
    return this
  }

  /** See {@link Easy.setMimePost}. */
  setMimePost(parts: MimePost): this {
    this.handle.setMimePost(parts)
    return this
  }

  /** See {@link Easy.hstsRead}. */
  hstsRead(callback: HstsRead<Easy> | null): this {
    this.handle.hstsRead(callback)
    return this
  }

  /** See {@link Easy.hstsWrite}. */
  hstsWrite(callback: HstsWrite<Easy> | null): this {
    this.handle.hstsWrite(callback)
    return this
  }

  /** See {@link Easy.hstsStore}. */
  hstsStore(store: HstsStore | null): this {
    this.handle.hstsStore(store)
    return this
  }

  /** Starts the transfer, which ends with one `end` or one `error` event. */
  perform(): this {
    if (this.isRunning) throw new Error('The Curl is running already. Wait for its end or error event')
    const multi = this.#multi ?? defaultAgent()
    const response = new CurlResponse(this, this.#core, { ...this.#extras }, (outcome) => {
      if (this.#response !== response) return
      // The user may have taken the handle out, and put it in again for a transfer of their own.
      if (this.#core.membership?.receiver === response) multi.leave(this.#core)
      this.#settle(outcome)
    })
    multi.assertCanStart(this.#core)
    this.#extras.upload = undefined
    this.#response = response
    this.isRunning = true
    response.transfer = multi.start(this.#core, response)
    return this
  }

  /** Pauses the directions in `bitmask`, and resumes the others. */
  pause(bitmask: CurlPause): this {
    const code = this.handle.pause(bitmask)
    // libcurl may have finished while events are still to come.
    if (code !== CurlCode.CURLE_OK && !this.isRunning)
      throw transferError(code, 'there is no transfer to pause')
    return this
  }

  /** See {@link Easy.upkeep}. */
  upkeep(): this {
    const code = this.handle.upkeep()
    if (code !== CurlCode.CURLE_OK) throw transferError(code)
    return this
  }

  /** Removes every listener, and restores every option's default. */
  reset(): this {
    this.handle.reset()
    this.removeAllListeners()
    this.#extras = { ...this.#extras, upload: undefined, progress: null }
    return Curl.defaultUserAgent ? this.setOpt('USERAGENT', Curl.defaultUserAgent) : this
  }

  /** A new `Curl` with the same options and features and, unless told otherwise, listeners. */
  dupHandle(shouldCopyEventListeners = true): Curl {
    const handle = this.handle.dupHandle()
    const hasUserAgent = handleOf(handle)?.options.has(optionCatalog.rows.USERAGENT)
    const copy = new Curl(handle)
    if (!hasUserAgent) copy.setOpt('USERAGENT', null)
    copy.#extras = { ...this.#extras, upload: undefined }
    if (!shouldCopyEventListeners) return copy
    for (const event of ['header', 'data', 'stream', 'end', 'error']) {
      for (const listener of this.listeners(event)) copy.on(event, listener)
    }
    return copy
  }

  /** Stops any transfer, with no further event, and frees the handle. Safe at any moment. */
  close(): void {
    this.#response = undefined
    this.isRunning = false
    this.removeAllListeners()
    this.#core.close()
  }

  [Symbol.dispose](): void {
    this.close()
  }

  #setFeatures(features: CurlFeature): this {
    if (this.isRunning)
      throw new Error('Features cannot change while the Curl is running. Set them before perform()')
    this.#extras.features = features
    return this
  }

  #settle(outcome: CurlEnding): void {
    this.#response = undefined
    this.isRunning = false
    if (outcome instanceof CurlEasyError) this.emit('error', outcome, outcome.code, this)
    else this.emit('end', ...outcome, this)
  }
}
