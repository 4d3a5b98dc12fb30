import { QueueSignal } from '../binding/addon'
import type { CurlEasyError } from '../errors'
import { cannotReplay, errorFromThrown } from '../errors'
import { CurlReadFunc } from '../generated/enums'
import { CallbackSource, Seek, type SyncSource } from './callback-source'
import { Feed, type FeedHost } from './feed'
import type { FileRange } from './file'
import { type SourceUser, StreamSource } from './stream-source'

export type Source = FileRange | StreamSource | CallbackSource

/** A native source, and the number of bytes that it will give: -1 if unknown. */
export interface AddedSource {
  index: number
  size: number
}

/** libcurl walks every part each time it is resumed, so streams are read this far ahead of it. */
const READ_AHEAD_BYTES = 1024 * 1024
const BYTES_COUNTED_PER_STREAM = 256

/** The JS side of one transfer's sources: it takes them, feeds libcurl from them, and gives them back. */
export class Uploader implements SourceUser {
  /** Of all sources together; `Infinity` if one is unknown. */
  totalSize = 0
  /** Whether a part's own callback asked for the pause that the upload is in. */
  pausedByPart = false
  readonly #feeds = new Map<number, Feed>()
  readonly #syncSources = new Map<number, { source: SyncSource; label: string }>()
  readonly #releases: Array<(wasSent: boolean) => void> = []
  /** The sources that were taken before `startAgain`, with whether each was seen to be empty. */
  #taken: Map<object, boolean> | undefined
  #lastFeed: Feed | undefined
  #readAhead = 0
  #unrewindable: string | undefined

  constructor(
    private readonly host: FeedHost,
    readonly isBlocking: boolean,
  ) {}

  /** A file of up to `directUpTo` bytes is read without leaving the event loop. */
  add(source: Source, label: string, directUpTo = 0): AddedSource {
    if (source instanceof StreamSource) return this.#addStream(source, label)
    if (source instanceof CallbackSource) {
      if (!this.#taken?.has(source)) this.onRelease(source.claim(label))
      return this.addSyncSource(source, label, source.size)
    }
    const { file, start, size, mayGrow = false } = source
    const [path, descriptor] = typeof file === 'number' ? [`of ${label}`, file] : [file, -1]
    const mayBlock = this.isBlocking || (size >= 0 && size <= directUpTo)
    return this.#added(this.host.native.addFile(path, descriptor, size, mayBlock, start, mayGrow), size)
  }

  #addStream(source: StreamSource, label: string): AddedSource {
    if (this.isBlocking) {
      throw new TypeError(
        `The content of ${label} arrives asynchronously, which a blocking perform() cannot wait for. ` +
          'Use Curl, curly or Multi, or give data, a file or callbacks',
      )
    }
    const feed = new Feed(this.host, source, label)
    if (!this.#taken?.has(source)) this.onRelease(source.claim(label, (error) => feed.fail(error)))
    this.#feeds.set(feed.index, feed)
    if (this.#lastFeed) this.#lastFeed.onComplete = (size) => this.#readAheadInto(feed, size)
    this.#lastFeed = feed
    return this.#added(feed.index, source.size)
  }

  addSyncSource(source: SyncSource, label: string, size: number): AddedSource {
    const index = this.host.native.addCallback()
    this.#syncSources.set(index, { source, label })
    return this.#added(index, size)
  }

  /** Runs what must be settled before the first byte is sent. `isLive` turns false if a callback ends the transfer. */
  prepare(isLive: () => boolean): Promise<unknown> | undefined {
    for (const { source } of this.#syncSources.values()) {
      if (isLive()) source.prepare()
    }
    // libcurl never reads a source of size 0, so what it has would be dropped unseen.
    const empty = [...this.#feeds.values()].filter(
      (feed) => feed.source.size === 0 && !this.#taken?.get(feed.source),
    )
    return empty.length > 0 ? this.#confirmEmpty(empty, isLive) : undefined
  }

  /** For a new native transfer, before libcurl has read anything. The sources stay taken, to be added to that. */
  startAgain(): void {
    this.#taken ??= new Map()
    for (const feed of this.#feeds.values())
      this.#taken.set(feed.source, feed.hasBegun || Boolean(this.#taken.get(feed.source)))
    for (const { source } of this.#syncSources.values()) this.#taken.set(source, false)
    this.#feeds.clear()
    this.#syncSources.clear()
    this.#lastFeed = undefined
    this.totalSize = 0
  }

  onSignal(index: number, signal: number): void {
    const feed = this.#feeds.get(index)
    if (signal === QueueSignal.Starved) this.#readAhead = 0
    if (signal === QueueSignal.Rewound) feed?.cancel()
    else feed?.refill(signal === QueueSignal.Starved)
  }

  read(index: number, room: number): Uint8Array | number {
    const source = this.#syncSources.get(index)?.source
    const result = source?.read(room) ?? CurlReadFunc.Abort
    this.pausedByPart = result === CurlReadFunc.Pause && source instanceof CallbackSource
    return result
  }

  seek(index: number, offset: number, origin: number): number {
    const entry = this.#syncSources.get(index)
    const result = entry?.source.seek(offset, origin) ?? Seek.Fail
    if (result !== Seek.Ok) this.#unrewindable = entry?.label
    return result
  }

  /** libcurl says only that a rewind failed. */
  explainFailedRewind(): CurlEasyError {
    const spent = [...this.#feeds.values()].find((feed) => feed.hasBegun && !feed.source.isReplayable)
    return cannotReplay(this.#unrewindable ?? spent?.label ?? 'the upload')
  }

  onRelease(release: (wasSent: boolean) => void): void {
    this.#releases.push(release)
  }

  fail(label: string, error: unknown): void {
    this.host.stop(errorFromThrown(`The source of ${label} failed`, error))
  }

  release(wasSent: boolean): void {
    for (const feed of this.#feeds.values()) feed.cancel()
    for (const release of this.#releases.splice(0)) release(wasSent)
  }

  #added(index: number, size: number): AddedSource {
    this.totalSize += size < 0 ? Number.POSITIVE_INFINITY : size
    return { index, size }
  }

  #readAheadInto(next: Feed, sizeOfPrevious: number): void {
    this.#readAhead += sizeOfPrevious + BYTES_COUNTED_PER_STREAM
    if (this.#readAhead < READ_AHEAD_BYTES) next.begin()
  }

  /** One at a time, so that only one is open. A source that fails stops the transfer, and this never settles. */
  async #confirmEmpty(feeds: Feed[], isLive: () => boolean): Promise<void> {
    for (const feed of feeds) {
      if (!isLive()) return
      await new Promise((resolve) => {
        feed.onComplete = resolve
        feed.begin()
      })
    }
  }
}
