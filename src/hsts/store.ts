import { fileURLToPath } from 'node:url'
import type { NativeHstsIndex } from '../binding/addon'
import { binding } from '../binding/addon'
import { toAbsolute } from '../support/draft'
import { show } from '../support/show'
import { setImmediate } from '../support/timers'
import { isIterable, parseBatch } from './batch'
import { nowInSeconds } from './date'
import { type CurlHstsCacheEntry, type HstsEntry, parseEntry, toEntry } from './entry'
import { formatCurlCache } from './formats/curl'
import { parseHost } from './host'
import { parseText, readText } from './read-file'
import { inGroups, listRecords, mergeRecords } from './records'
import { replaceFile } from './replace-file'

/**
 * The index behind a store; `undefined` for any other value.
 * @internal
 */
export let indexOfStore: (value: unknown) => NativeHstsIndex | undefined

/**
 * Hosts that may be reached over TLS only, for any number of handles to share. It learns from the
 * `Strict-Transport-Security` header of their responses.
 *
 * @example
 * const store = await HstsStore.load('hsts.txt')
 * await curly.get('http://example.com/', { hstsStore: store })
 * await store.save('hsts.txt')
 */
export class HstsStore implements Iterable<Required<CurlHstsCacheEntry>> {
  readonly #index: NativeHstsIndex = new binding.HstsIndex()
  #lastSave: Promise<unknown> = Promise.resolve()

  static {
    indexOfStore = (value) =>
      typeof value === 'object' && value && #index in value ? value.#index : undefined
  }

  constructor(entries: Iterable<HstsEntry> | null = null) {
    if (entries === null) return
    if (!isIterable(entries))
      throw new TypeError(`An HstsStore takes a list of entries, not ${show(entries)}`)
    mergeRecords(this.#index, parseBatch(entries))
  }

  /**
   * Reads curl's cache file or Chromium's preload JSON, of up to 256 MiB. A missing file gives an empty
   * store; a line that cannot be read is an error with its number.
   */
  static async load(path: string | URL): Promise<HstsStore> {
    const file = toPath(path)
    const text = await readText(file)
    const store = new HstsStore()
    for (const group of inGroups(parseText(text, file))) {
      mergeRecords(store.#index, group)
      await new Promise(setImmediate)
    }
    return store
  }

  /** The number of live entries. */
  get size(): number {
    return this.#index.size(nowInSeconds())
  }

  /** Adds an entry. If the host has one, the later expiry wins and subdomains stay on. */
  add(entry: HstsEntry): this {
    mergeRecords(this.#index, [parseEntry(entry)])
    return this
  }

  /** Removes the host's own entry, and tells whether it had one. A parent's entry may still cover it. */
  delete(host: string): boolean {
    return this.#index.remove(parseHost(host).host, nowInSeconds())
  }

  /** The entry that protects the host: its own, or that of its nearest parent that includes subdomains. */
  match(host: string): Required<CurlHstsCacheEntry> | undefined {
    const record = this.#index.match(parseHost(host).host, nowInSeconds())
    return record && toEntry(record)
  }

  /** The live entries, in the order first seen. */
  *[Symbol.iterator](): IterableIterator<Required<CurlHstsCacheEntry>> {
    for (const record of listRecords(this.#index)) yield toEntry(record)
  }

  /**
   * Writes the entries of this moment in curl's format. A kill leaves the old file or the new one. It refuses to
   * replace a preload list.
   */
  async save(path: string | URL): Promise<void> {
    const file = toPath(path)
    const chunks = formatCurlCache(listRecords(this.#index))
    // In turn, or a slow early save could replace a later one.
    const write = (): Promise<void> => replaceFile(file, chunks)
    const saved = this.#lastSave.then(write, write)
    this.#lastSave = saved
    await saved
  }
}

function toPath(path: unknown): string {
  if (path instanceof URL) return fileURLToPath(path)
  if (typeof path === 'string' && path !== '') return toAbsolute(path)
  throw new TypeError(`The path of an HSTS file must be a non-empty string or a file URL, not ${show(path)}`)
}
