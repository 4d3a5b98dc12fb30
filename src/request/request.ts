import type { HstsStore } from '../hsts/store'
import type { ReadonlyOptionSet } from '../options/option-set'
import type { Body } from './body'
import type { ProgressHooks } from './progress'
import type { Report } from './report'

/** Gets libcurl's four counts of bytes, and may abort the transfer by its result. */
export type ProgressListener = (this: never, ...counts: [number, number, number, number]) => unknown

/**
 * All that one request asks for, as plain data that never changes. So it can wait, be sent again, or be given to any
 * transport. A step that wants another request makes one: `{ ...request, url }`.
 */
export interface Request {
  readonly url: string
  readonly method: string
  /** Lines in the form that `HTTPHEADER` takes. */
  readonly headers: readonly string[]
  readonly body: Body | undefined
  /** libcurl's other options. */
  readonly options: ReadonlyOptionSet
  readonly signal: AbortSignal | null | undefined
  readonly manners: Manners
  readonly hooks: Hooks
  /** The body of a success goes to this file, and not to the handler. `path` is for errors. */
  readonly output?: { readonly descriptor: number; readonly path: string } | undefined
  readonly session?: Session | undefined
  /** Steps and transports write here what becomes the `info` of the call. */
  readonly report?: Report | undefined
}

/** The ways in which the faces differ. */
export interface Manners {
  /**
   * `whole` holds the response until it has ended. `stream` hands it over as it arrives. `eager` does too, but gives
   * the head of any status at once, gives a response whole if it came that way, and lets a server answer early.
   * `pieces` is `stream`, but gives a response whole if it came that way.
   */
  readonly delivery: 'whole' | 'stream' | 'eager' | 'pieces'
  /** Whether to fail where libcurl would repeat a request that the server may have acted on. */
  readonly sendsOnce?: boolean
  /** Whether the redirects that libcurl follows change the method as they do in the Fetch standard. */
  readonly redirectsVerb?: boolean
  /** Whether each character of a header stands for one byte. Otherwise headers go as UTF-8. */
  readonly hasLatin1Headers?: boolean
  /** Whether the proxy variables are read as Node's `fetch` reads them, and not as `node:http` does. */
  readonly usesProxyRulesOfFetch?: boolean
}

/** What a request has besides libcurl's options, under the names that users know. */
export interface Hooks extends ProgressHooks {
  readonly agent?: unknown
  readonly curlyProgressCallback?: ProgressListener | null | undefined
  readonly retry?: unknown
  readonly hstsRead?: unknown
  readonly hstsWrite?: unknown
  readonly hstsStore?: HstsStore | null | undefined
}

/** Joins requests that follow one another, so that each has the cookies and HSTS entries of those before it. */
export class Session {
  /** What the transport has put by for the next request. */
  kept: { close(): void } | undefined
  isOver = false

  /** No further request follows. Throws what the HSTS write callback or the saving of a file does. */
  end(): void {
    const { kept } = this
    this.isOver = true
    this.kept = undefined
    kept?.close()
  }
}

/** The request has an error of its own, which this one must not hide. */
export function warnOfUnsavedEntries(cause: unknown): void {
  process.emitWarning(new Error('The HSTS entries of a failed request could not be written', { cause }))
}
