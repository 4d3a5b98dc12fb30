import type { NativeHstsIndex } from '../binding/addon'
import { binding } from '../binding/addon'
import { CurlHsts } from '../generated/enums'
import { isNullDevice, toAbsolute } from '../support/draft'
import { show } from '../support/show'
import { parseBatch, readEntries } from './batch'
import { CacheFile } from './cache-file'
import { type HstsRead, type HstsWrite, toEntry } from './entry'
import { MAX_HOST_LENGTH } from './host'
import { listRecords, mergeRecords } from './records'
import { type HstsStore, indexOfStore } from './store'

/**
 * The HSTS settings and entries of one handle. A user's callback may call any method, so none relies on
 * state that it read before running one.
 */
export class HstsPolicy {
  #onByOption = false
  #onByShare = false
  #own: NativeHstsIndex | undefined
  #shared: NativeHstsIndex | undefined
  #store: NativeHstsIndex | undefined
  /** As in libcurl, all are read and the last is written. */
  #files: CacheFile[] = []
  #readonlyFile = false
  #read: HstsRead | undefined
  #write: HstsWrite | undefined
  #reading = false

  /** `HSTS_CTRL`. Zero switches HSTS off and discards the handle's own entries; any flag switches it on. */
  setControl(flags: number): void {
    this.#readonlyFile = (flags & CurlHsts.ReadonlyFile) !== 0
    this.#onByOption = flags !== 0
    if (flags !== 0) return
    this.#onByShare = false
    this.#own = undefined
  }

  /** `HSTS`. `null` forgets the files, but neither their entries nor that HSTS is on. */
  setFile(path: string | null): void {
    if (path === null) {
      this.#files = []
      return
    }
    this.#onByOption = true
    // These are curl's ways to ask for HSTS with no file.
    if (path === '' || isNullDevice(path)) return
    const absolute = toAbsolute(path)
    const file = this.#files.find((known) => known.path === absolute) ?? new CacheFile(absolute)
    this.#files = [...this.#files.filter((known) => known !== file), file]
  }

  setRead(callback: unknown, switchOn: boolean): void {
    this.#read = toCallback<HstsRead>(callback, 'read')
    if (this.#read && switchOn) this.#onByOption = true
  }

  setWrite(callback: unknown, switchOn: boolean): void {
    this.#write = toCallback<HstsWrite>(callback, 'write')
    if (this.#write && switchOn) this.#onByOption = true
  }

  setStore(store: HstsStore | null): void {
    const index = indexOfStore(store)
    if (!index && store !== null)
      throw new TypeError(`hstsStore takes an HstsStore or null, not ${show(store)}`)
    this.#store = index
    if (index) this.#onByOption = true
  }

  /** The index of a Share that shares HSTS data, which stands in for the handle's own. */
  setShared(index: NativeHstsIndex | null): void {
    this.#shared = index ?? undefined
    this.#onByShare = index !== null
  }

  /** Gathers entries for a transfer. Gives the indexes that it consults and teaches: none while HSTS is off. */
  prepare(thisArg: object): readonly NativeHstsIndex[] {
    if (this.#reading) throw new Error('A handle cannot start a transfer from its own HSTS read callback')
    this.#loadFiles()
    if (this.#read) {
      this.#runRead(thisArg)
      // The callback may have named another file or Share.
      this.#loadFiles()
    }
    if (!this.#on) return []
    if (!this.#store) return [this.#cache]
    // Nothing is learned beside a store without need, or removing a host from the store would not free it.
    const needsCache = this.#shared || this.#own || this.#write
    return needsCache ? [this.#cache, this.#store] : [this.#store]
  }

  /** Whether `prepare` runs a callback of the user's. */
  get callsUser(): boolean {
    return Boolean(this.#read)
  }

  /** For `dupHandle()`. As in libcurl, the copy does not join the Share. */
  duplicate(thisArg: object): HstsPolicy {
    if (!this.#reading) this.#runRead(thisArg)
    const copy = new HstsPolicy()
    const entries = this.#shared ?? this.#own
    copy.#onByOption = this.#on
    copy.#own = entries && this.#on ? new binding.HstsIndex(entries) : undefined
    copy.#store = this.#store
    copy.#files = this.#files.map((file) => file.copy(entries, copy.#own))
    copy.#readonlyFile = this.#readonlyFile
    copy.#read = this.#read
    copy.#write = this.#write
    return copy
  }

  /** For `reset()`. As in libcurl, the entries, the files and the Share stay. */
  reset(): void {
    this.#read = undefined
    this.#write = undefined
    this.#store = undefined
  }

  /** Hands the entries to the write callback and to the file. If one fails, the other still gets them. */
  close(thisArg: object): void {
    const write = this.#write
    const file = this.#readonlyFile ? undefined : this.#files.at(-1)
    const cache = this.#on && (write || file) ? this.#cache : undefined
    this.reset()
    this.setControl(0)
    this.setFile(null)
    this.setShared(null)
    if (!cache) return
    try {
      if (write) runWrite(write, thisArg, cache)
    } finally {
      file?.save(cache)
    }
  }

  get #on(): boolean {
    return this.#onByOption || this.#onByShare
  }

  /** Where the entries of files and of the read callback go. */
  get #cache(): NativeHstsIndex {
    if (this.#shared) return this.#shared
    this.#own ??= new binding.HstsIndex()
    return this.#own
  }

  #loadFiles(): void {
    if (!this.#on) return
    for (const file of this.#files) file.load(this.#cache)
  }

  #runRead(thisArg: object): void {
    const read = (): unknown =>
      this.#on && this.#read ? this.#read.call(thisArg, { maxHostLengthBytes: MAX_HOST_LENGTH }) : null
    this.#reading = true
    try {
      const records = parseBatch(readEntries(read))
      if (this.#on && records.length > 0) mergeRecords(this.#cache, records)
    } finally {
      this.#reading = false
    }
  }
}

function toCallback<Callback>(value: unknown, kind: string): Callback | undefined {
  if (value === null) return undefined
  if (typeof value === 'function') return value as Callback
  throw new TypeError(`The HSTS ${kind} callback must be a function or null, not ${show(value)}`)
}

function runWrite(write: HstsWrite, thisArg: object, cache: NativeHstsIndex): void {
  const records = [...listRecords(cache)]
  const total = records.length
  for (const [index, record] of records.entries()) {
    write.call(thisArg, toEntry(record), { index, total, count: total })
  }
}
