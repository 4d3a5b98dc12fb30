import { AsyncResource } from 'node:async_hooks'
import { writeFileSync } from 'node:fs'
import { STATUS_CODES } from 'node:http'
import { cannotCarry } from '../core/detour'
import {
  CurlEasyError,
  cancelled,
  errorFromThrown,
  isRefusal,
  refusal,
  transferError,
  wrongType,
} from '../errors'
import type { Chunks } from '../fetch/decoding'
import { CurlCode, CurlProgressFunc } from '../generated/enums'
import { type Option, options as o } from '../options/catalog'
import { callUser } from '../plan/callbacks'
import { noteSent } from '../request/attempt'
import type { Call, Handler } from '../request/dispatch'
import { describeFailure } from '../request/failure'
import { type Request, warnOfUnsavedEntries } from '../request/request'
import { ResponseHead } from '../response/headers'
import { checkBodySize } from '../response/limits'
import { type ChunkReader, ignore, readerOf } from '../streams/chunk-reader'
import { now } from '../support/clock'
import { type AbortWatcher, reasonOf, unwatch, watch } from '../support/signals'
import { LONGEST_TIMER_MS, queueMicrotask, setImmediate, setTimeout } from '../support/timers'
import type { Carrier } from './carrier'
import { recode } from './codings'
import { cookiesFor } from './cookies'
import { addSystemCause, errorOfFetch, precedesSending } from './failures'
import { Hops, latin1Of } from './hops'
import { refuseUncarriedOptions } from './options'
import { type Source, sourceOf } from './source'
import { State } from './state'
import { errorOfSource, MOST_HELD, Upload } from './upload'

/** libcurl reports progress this often while nothing moves. */
const IDLE_PROGRESS_MS = 1000
const CHUNKS_PER_TURN = 64

/** Carries one request through a `fetch`, as `Exchange` does through libcurl. */
export class FetchExchange implements Call, AbortWatcher {
  readonly #context = new AsyncResource('curlwire')
  readonly #aborter = new AbortController()
  readonly #state: State
  /** In the order in which a progress callback takes them. */
  readonly #counts = { toReceive: 0, received: 0, toSend: 0, sent: 0 }
  #lines = ''
  /** The last request that was handed to `fetch`. */
  #hop: { method: string; url: string } | undefined
  #upload: Upload | undefined
  #download: ChunkReader | undefined
  #deadline: NodeJS.Timeout | undefined
  #ticker: NodeJS.Timeout | undefined
  #isOver = false
  #isReaderFull = false
  #wake = ignore

  constructor(
    private readonly carrier: Carrier,
    private readonly request: Request,
    private readonly handler: Handler,
  ) {
    const { session, signal } = request
    this.#state = session?.kept instanceof State ? session.kept : new State()
    if (session) session.kept = undefined
    if (signal && !signal.aborted) watch(signal, this)
    this.#run().catch((error: unknown) => this.#fail(error))
  }

  setReaderFull(isFull: boolean): void {
    this.#isReaderFull = isFull
    if (!isFull) this.#wake()
  }

  cancel(reason: string): void {
    this.#fail(cancelled(reason))
  }

  onAbort(reason: unknown): void {
    this.#fail(reason)
  }

  async #run(): Promise<void> {
    const { request } = this
    const { options, signal } = request
    // The body is taken first, so that every failure releases it.
    const source = sourceOf(request, this.#state.handle.thisArg, (error) => this.#fail(errorOfSource(error)))
    this.#open(source, false)
    try {
      refuseUncarriedOptions(request)
      this.#state.load(request)
    } catch (error) {
      throw refusal(error)
    }
    if (signal?.aborted) throw reasonOf(signal)
    this.#guard('The transfer could not start', () => this.#state.readHsts())
    const hops = new Hops(request, this.#state.upgrade)
    const limit = options.get<number>(o.TIMEOUT_MS) ?? (options.get<number>(o.TIMEOUT) ?? 0) * 1000
    if (limit > 0 && limit <= LONGEST_TIMER_MS) {
      const detail = `Operation timed out after ${limit} milliseconds`
      this.#deadline = setTimeout(
        () => this.#fail(transferError(CurlCode.CURLE_OPERATION_TIMEDOUT, detail)),
        limit,
      )
    }
    for (;;) {
      const response = await this.#send(hops, source)
      this.#state.learn(hops.url, response.headers)
      request.report?.note({ firstByteAt: now(), httpVersion: '1.1' })
      this.#addHead(response)
      if (!hops.advance(response)) return this.#receive(response, hops)
      this.#download?.close(true)
      this.#upload?.close()
      if (hops.hasBody) this.#open(source, true)
    }
  }

  #open(source: Source, again: boolean): void {
    Object.assign(this.#counts, { toSend: Math.max(source.size, 0), sent: 0 })
    this.#upload = new Upload(
      this.#guard('The source of the body failed', () => source.open(again)),
      {
        onSent: (count) => {
          this.#counts.sent = count
          this.#report()
        },
        onFailure: (error) => this.#fail(error),
      },
    )
  }

  async #send(hops: Hops, { size, type }: Source): Promise<Response> {
    const { method, hasBody, isPost } = hops
    const kind = this.request.body?.kind
    const upload = this.#upload as Upload
    const usualType = type ?? (isPost ? 'application/x-www-form-urlencoded' : undefined)
    const headers = hops.headers(hasBody ? usualType : undefined, cookiesFor(this.#state.handle, hops.url))
    const init: RequestInit = { method, headers, redirect: 'manual', signal: this.#aborter.signal }
    if (/^(?:CONNECT|TRAC[EK])$/i.test(method) || (hasBody && size !== 0 && /^(?:GET|HEAD)$/i.test(method)))
      throw cannotCarry(`a ${method} request${hasBody ? ' with a body' : ''}`, 'Use another method')
    if (hasBody && kind === 'form') headers.set('content-type', latin1Of(type as string))
    // Nothing is sent in the caller's turn, and a stub that redirects for ever must not keep timers from running.
    await nextTurn()
    if (!hasBody) upload.close()
    else if (kind === 'bytes' || size === 0 || (kind !== 'stream' && size > 0 && size <= MOST_HELD)) {
      const whole = await upload.whole(headers.has('content-type'))
      if (whole.length > 0) init.body = whole
    } else {
      if (size > 0) headers.set('content-length', String(size))
      // Some versions of Node fail a streamed request at a 401, unless it has no credentials to try.
      Object.assign(init, { body: upload.stream(), duplex: 'half', credentials: 'omit' })
    }
    this.#report()
    this.#hop = { method, url: hops.target }
    let response: Response
    try {
      response = await this.carrier(hops.target, init)
      if (response?.type === 'error') throw new TypeError('fetch failed')
      if (typeof response?.headers?.getSetCookie !== 'function')
        throw wrongType('Its result', 'a Response', response)
      this.#download = response.body ? readerOf(response.body, 'the response') : undefined
    } catch (thrown) {
      throw errorOfFetch(thrown, false)
    }
    if (this.#isOver) this.#download?.close(true)
    this.#aborter.signal.throwIfAborted()
    return response
  }

  #addHead({ status, statusText, headers }: Response): void {
    const { body, hooks } = this.request
    // The length is not that of a body which is encoded anew. An open upload would end by it, and a retry resume by it.
    const hidesLength = headers.has('content-encoding') && (body?.kind === 'stream' || 'retry' in hooks)
    const fields = [...headers].filter(([name]) => !hidesLength || name !== 'content-length')
    const lines = [
      `HTTP/1.1 ${status} ${latin1Of(statusText || (STATUS_CODES[status] ?? ''))}\r\n`,
      ...fields.map(([name, value]) => `${capitalised(name)}: ${value}\r\n`),
      '\r\n',
    ]
    for (const line of lines) this.#write(o.HEADERFUNCTION, Buffer.from(line, 'latin1'))
    this.#lines += lines.join('')
  }

  async #receive(response: Response, hops: Hops): Promise<void> {
    const { handler } = this
    const { options, manners, output } = this.request
    const { status, ok } = response
    if (status >= 400 && options.get(o.FAILONERROR))
      throw Object.assign(
        transferError(CurlCode.CURLE_HTTP_RETURNED_ERROR, `The requested URL returned error: ${status}`),
        { statusCode: status },
      )
    const head = new ResponseHead(status, hops.target + hops.url.hash, Buffer.from(this.#lines, 'latin1'))
    const isLive = manners.delivery !== 'whole' && !output
    const file = ok ? output : undefined
    const decodes = options.has(o.ACCEPT_ENCODING) && options.get(o.HTTP_CONTENT_DECODING) !== 0
    const held: Buffer[] = []
    let heldSize = 0
    this.#counts.toReceive = Number(head.get('content-length')) || 0
    this.#checkSize(this.#counts.toReceive)
    if (isLive) this.#guard('A callback failed', () => handler.onHead(head, false))
    const chunks = hops.method === 'HEAD' ? [] : recode(this.#chunks(), response, head, { decodes, isLive })
    try {
      for await (const { buffer, byteOffset, length } of chunks) {
        this.#aborter.signal.throwIfAborted()
        const chunk = Buffer.from(buffer, byteOffset, length)
        if (this.#write(o.WRITEFUNCTION, chunk)) continue
        if (file) writeTo(file, chunk)
        else if (isLive) this.#guard('A callback failed', () => handler.onData(chunk))
        else {
          heldSize += length
          checkBodySize(heldSize, false)
          held.push(chunk)
        }
      }
    } catch (thrown) {
      throw thrown instanceof CurlEasyError ? thrown : errorOfFetch(thrown, true)
    }
    if (ok && manners.delivery !== 'eager') await this.#upload?.finish()
    this.#report()
    this.#isOver = true
    try {
      this.#release()
      if (!isLive) handler.onHead(head, true)
      handler.onEnd(isLive || file ? undefined : Buffer.concat(held))
    } catch (error) {
      handler.onError(error)
    }
  }

  async *#chunks(): Chunks {
    const counts = this.#counts
    for (let count = 1; this.#download; count++) {
      // A stub's body may be all microtasks, and would keep timers from running.
      if (count % CHUNKS_PER_TURN === 0) await nextTurn()
      while (this.#isReaderFull && !this.#isOver) await new Promise<void>((resolve) => (this.#wake = resolve))
      const { done, value } = await this.#download.next()
      if (done) return
      if (!ArrayBuffer.isView(value))
        throw errorFromThrown('The response failed', wrongType('A chunk', 'bytes', value))
      counts.received += value.byteLength
      // The length is that of the encoded body, which `fetch` does not show.
      if (counts.received > counts.toReceive) counts.toReceive = 0
      this.#checkSize(counts.received)
      this.#report()
      if (value.byteLength > 0) yield value as Uint8Array
    }
  }

  #checkSize(size: number): void {
    const { options } = this.request
    const most = options.get<number>(o.MAXFILESIZE_LARGE) ?? options.get<number>(o.MAXFILESIZE)
    if (most && size > most) throw transferError(CurlCode.CURLE_FILESIZE_EXCEEDED)
  }

  /** Gives the bytes to the user's callback, and tells whether there is one. */
  #write(option: Option, bytes: Buffer): boolean {
    if (!this.request.options.has(option)) return false
    if (this.#callUser(option, [bytes]) !== bytes.length) throw transferError(CurlCode.CURLE_WRITE_ERROR)
    return true
  }

  get #hasProgress(): boolean {
    return Boolean(this.request.hooks.curlyProgressCallback) || this.request.options.get(o.NOPROGRESS) === 0
  }

  /** Reports progress. It throws if the exchange is over, be that by the callback's doing. */
  #report(): void {
    if (this.#hasProgress && !this.#isOver) {
      this.#ticker ??= setTimeout(() => this.#tell(), IDLE_PROGRESS_MS).unref()
      this.#tell()
    }
    this.#aborter.signal.throwIfAborted()
  }

  #tell(): void {
    try {
      this.#ticker?.refresh()
      const result = this.#callUser(o.XFERINFOFUNCTION, Object.values(this.#counts))
      if (result !== 0 && result !== CurlProgressFunc.Continue)
        throw transferError(CurlCode.CURLE_ABORTED_BY_CALLBACK, 'Callback aborted')
    } catch (error) {
      this.#fail(error)
    }
  }

  #callUser({ id }: Option, values: unknown[]): unknown {
    const { options, hooks } = this.request
    const { thisArg } = this.#state.handle
    return this.#guard('A callback failed', () =>
      callUser(options, thisArg, id, values, hooks.curlyProgressCallback),
    )
  }

  /** Runs users' code in the async context of the request, unless that is over. */
  #guard<Result>(what: string, action: () => Result): Result {
    this.#aborter.signal.throwIfAborted()
    try {
      return this.#context.runInAsyncScope(action)
    } catch (thrown) {
      throw errorFromThrown(what, thrown)
    }
  }

  #release(): void {
    const { signal, session } = this.request
    if (signal) unwatch(signal, this)
    this.#deadline?.close()
    this.#ticker?.close()
    this.#upload?.close()
    this.#download?.close(true)
    if (session && !session.isOver) session.kept = this.#state
    else this.#state.close()
  }

  /** It waits for nothing, since a mock may never answer and may ignore its signal. */
  #fail(reason: unknown): void {
    if (this.#isOver) return
    this.#isOver = true
    if (reason instanceof CurlEasyError && !isRefusal(reason) && reason !== this.request.signal?.reason) {
      addSystemCause(reason)
      describeFailure(reason, { ...this.request, ...this.#hop })
      noteSent(reason, this.#lines !== '' || (this.#hop !== undefined && !precedesSending(reason)))
    }
    this.#aborter.abort()
    this.#wake()
    // The handler hears nothing from inside its own call.
    queueMicrotask(() =>
      this.#context.runInAsyncScope(() => {
        try {
          this.#release()
        } catch (cause) {
          warnOfUnsavedEntries(cause)
        }
        this.handler.onError(reason)
      }),
    )
  }
}

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve))

/** `Headers` forgets the letter case of names, so they get the one that most servers send. */
function capitalised(name: string): string {
  return name
    .replace(/^etag$/, 'ETag')
    .replace(/^www-/, 'WWW-')
    .replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase())
}

/** It blocks, since the caller closes the descriptor as soon as it hears of a failure. */
function writeTo({ descriptor, path }: NonNullable<Request['output']>, chunk: Buffer): void {
  try {
    writeFileSync(descriptor, chunk)
  } catch (cause) {
    const message = `The file ${path} could not be written: ${(cause as Error).message}`
    throw new CurlEasyError(message, CurlCode.CURLE_WRITE_ERROR, { cause })
  }
}
