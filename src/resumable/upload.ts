import { badArgument, CurlEasyError, errorFromThrown } from '../errors'
import { CurlCode } from '../generated/enums'
import { sizeOf } from '../request/body'
import { delayOf, isTransient, type RetryPolicy, waitToRetry } from '../steps/retry-policy'
import { ignore } from '../streams/chunk-reader'
import { type AbortWatcher, reasonOf, unwatch, watch } from '../support/signals'
import { UploadProgress } from './progress'
import { countIn, oddReply, Rejection, send } from './replies'
import { httpUrl, TusRequests, withoutLogin } from './requests'
import { type Settings, settingsOf } from './settings'
import { openSource, type Source } from './source'
import type { ResumableOptions, ResumableResult } from './types'

/** The offset was not the server's, or an earlier request still holds the upload. */
const CONFLICTS = [409, 423]

/** One call of `uploadResumable`. */
export class Upload implements AbortWatcher {
  /** The user's signal and a failure of the source both end the upload through this. */
  readonly #stopper = new AbortController()
  readonly #settings: Settings
  readonly #requests: TusRequests
  readonly #source: Source
  readonly #progress: UploadProgress | undefined
  #url: URL | undefined
  /** The server's offset, as it last told it. */
  #offset = 0
  #highestOffset = 0
  /** The server cannot have more than this, which is known only for an upload that this call has created. */
  #offered = Number.POSITIVE_INFINITY
  /** The length of the upload, once the server knows it. */
  #length: number | undefined
  /** The failures since the last progress, and those of the whole upload. */
  #setbacks = 0
  #failures = 0

  /** A stream is not touched unless all else is in order, so that it stays usable after an error. */
  constructor(endpoint: unknown, source: unknown, options: ResumableOptions | undefined) {
    this.#settings = settingsOf(options)
    const { uploadUrl, onUploadProgress } = this.#settings
    this.#requests = new TusRequests(endpoint, this.#settings, this.#stopper.signal)
    if (uploadUrl !== undefined && uploadUrl !== null) {
      const url = uploadUrl && httpUrl(uploadUrl, withoutLogin(this.#requests.endpoint))
      if (!url) throw badArgument('uploadUrl is not an HTTP or HTTPS URL. Give the one that onUploadUrl got')
      this.#aimAt(url)
    }
    this.#progress = onUploadProgress ? new UploadProgress(onUploadProgress) : undefined
    this.#source = openSource(source, this.#settings, (error) => this.onAbort(error))
  }

  onAbort(reason: unknown): void {
    this.#stopper.abort(reason)
  }

  async run(): Promise<ResumableResult> {
    const { signal } = this.#settings.shared
    if (signal?.aborted) this.onAbort(reasonOf(signal))
    else if (signal) watch(signal, this)
    try {
      const isResumed = this.#url !== undefined
      const url = this.#url ?? (await this.#create())
      await this.#sendAll(isResumed)
      this.#progress?.finish(this.#offset)
      return { url: url.href, size: this.#offset }
    } catch (reason) {
      // The reason of a signal may be shared by many uploads, so it is left as it is.
      throw signal?.aborted ? reasonOf(signal) : this.#describe(reason)
    } finally {
      if (signal) unwatch(signal, this)
      this.#source.close?.()
    }
  }

  async #create(): Promise<URL> {
    const { size } = this.#source
    const head = await send(this.#requests.create(size))
    const location = head.get('location')
    const url = location && httpUrl(location, withoutLogin(head.url))
    if (!url)
      throw oddReply('The reply that should create the upload has no Location with an HTTP or HTTPS URL')
    this.#aimAt(url)
    this.#offered = 0
    this.#length = size < 0 ? undefined : size
    await this.#unlessStopped(async () => {
      try {
        await this.#settings.onUploadUrl?.call(undefined, url.href)
      } catch (thrown) {
        throw errorFromThrown('onUploadUrl failed', thrown)
      }
    })
    return url
  }

  #aimAt(url: URL): void {
    this.#url = url
    this.#requests.aimAt(url)
  }

  async #sendAll(isResumed: boolean): Promise<void> {
    let knowsOffset = !isResumed
    for (;;) {
      try {
        if (!knowsOffset) await this.#askOffset()
        knowsOffset = true
        while (await this.#sendChunk()) {}
        return
      } catch (failure) {
        await this.#recoverFrom(failure, knowsOffset)
        knowsOffset = false
      }
    }
  }

  async #askOffset(): Promise<void> {
    const head = await send(this.#requests.head())
    const offset = countIn(head, 'Upload-Offset')
    if (head.get('upload-length') !== undefined) this.#length = countIn(head, 'Upload-Length')
    this.#moveTo(offset, Math.min(this.#offered, this.#length ?? Number.POSITIVE_INFINITY))
  }

  /** Sends nothing, and gives false, if the server has the whole upload. */
  async #sendChunk(): Promise<boolean> {
    const source = this.#source
    const start = this.#offset
    this.#checkLength()
    const body = await this.#unlessStopped(async () => source.chunkAt(start))
    const end = start + sizeOf(body)
    // A stream may have shown its length only now.
    this.#checkLength(end)
    source.checkUnchanged?.()
    if (start === this.#length) return false

    const declared = this.#length === undefined && source.size >= 0 ? source.size : undefined
    const progress = this.#progress
    const onProgress =
      progress && (({ loaded }: { loaded: number }) => progress.update(start + loaded, source.size))
    this.#offered = Math.max(this.#offered, end)
    const head = await send(this.#requests.patch(start, body, declared, onProgress))
    this.#length ??= declared
    this.#moveTo(countIn(head, 'Upload-Offset'), end)
    if (this.#offset <= start && end > start)
      throw new CurlEasyError(
        `The server accepted a chunk at byte ${start}, but kept none of it`,
        CurlCode.CURLE_UPLOAD_FAILED,
      )
    return true
  }

  #moveTo(offset: number, most: number): void {
    if (offset > most)
      throw oddReply(`The server claims to have ${offset} bytes of the upload, but can have only ${most}`)
    if (offset > this.#highestOffset) [this.#highestOffset, this.#setbacks] = [offset, 0]
    this.#offset = offset
  }

  /** A stream whose length is still unknown has more bytes than it has `given`. */
  #checkLength(given = -1): void {
    const [length, { size }] = [this.#length, this.#source]
    const fits =
      size < 0 ? length === undefined || given < length : size === (length ?? size) && this.#offset <= size
    if (fits) return
    throw oddReply(
      `The server's upload has ${length ?? `at least ${this.#offset}`} bytes, but the source has ${size < 0 ? 'more' : size}`,
      'Give the source that it began with, or start a new upload, without uploadUrl',
    )
  }

  /** Waits for the next attempt, or throws the failure if there is to be none. */
  async #recoverFrom(failure: unknown, mayHaveSent: boolean): Promise<void> {
    const policy = this.#settings.retry
    if (!policy || !mayPass(failure, policy)) throw failure
    // Only the server can tell whether the attempt brought progress, and so does not count.
    if (this.#setbacks >= policy.limit && mayHaveSent) await this.#askOffset().catch(ignore)
    const head = failure instanceof Rejection ? failure.head : undefined
    const delayMs = delayOf(policy, this.#setbacks, head?.get('retry-after'))
    if (this.#setbacks++ >= policy.limit || delayMs === undefined) throw failure
    const error = failure instanceof CurlEasyError ? failure : undefined
    const event = { attempt: ++this.#failures, delayMs, error, statusCode: head?.status }
    await waitToRetry(policy, event, this.#stopper.signal)
  }

  /** For the waits that have no signal of their own. */
  #unlessStopped<Result>(work: () => Promise<Result>): Promise<Result> {
    const { signal } = this.#stopper
    return new Promise((resolve, reject) => {
      signal.throwIfAborted()
      const watcher = { onAbort: reject }
      watch(signal, watcher)
      work()
        .then(resolve, reject)
        .finally(() => unwatch(signal, watcher))
    })
  }

  #describe(reason: unknown): unknown {
    const url = this.#url
    const error =
      reason instanceof Rejection ? reason.toError(!url || this.#requests.getsCredentials(url)) : reason
    // Whoever has the URL can often write to the upload, so it stays out of logs.
    if (url && error instanceof Error)
      Reflect.defineProperty(error, 'uploadUrl', { value: url.href, writable: true, configurable: true })
    return error
  }
}

function mayPass(failure: unknown, { statusCodes }: RetryPolicy): boolean {
  if (failure instanceof Rejection) return [...CONFLICTS, ...statusCodes].includes(failure.head.status)
  // With this code, the server has answered with a success but has taken only some of the chunk.
  const isPartial = failure instanceof CurlEasyError && failure.code === CurlCode.CURLE_UPLOAD_FAILED
  return isPartial || isTransient(failure)
}
