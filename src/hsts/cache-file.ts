import { statSync } from 'node:fs'
import type { NativeHstsIndex } from '../binding/addon'
import { formatCurlCache } from './formats/curl'
import { isPreloadList } from './formats/preload'
import { parseText, readTextSync } from './read-file'
import { listRecords, mergeRecords } from './records'
import { updateFileSync } from './replace-file'

/** A file named by a handle's `HSTS` option. */
export class CacheFile {
  /** Which state of the file was last read, and into which index. */
  #loaded: { version: string; index: NativeHstsIndex } | undefined
  #isPreloadList = false
  #failed = false

  constructor(readonly path: string) {}

  /** For a duplicated handle, whose index `to` is a copy of `from`. Reading again would undo removals. */
  copy(from: NativeHstsIndex | undefined, to: NativeHstsIndex | undefined): CacheFile {
    const copy = new CacheFile(this.path)
    if (to && this.#loaded && this.#loaded.index === from) copy.#loaded = { ...this.#loaded, index: to }
    copy.#isPreloadList = this.#isPreloadList
    return copy
  }

  /** Adds the file's entries, all or none, unless `index` already has those of its present state. */
  load(index: NativeHstsIndex): void {
    this.#failed = true
    const stats = statSync(this.path, { throwIfNoEntry: false })
    const version = stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : ''
    if (this.#loaded?.index !== index || this.#loaded.version !== version) {
      const text = readTextSync(this.path)
      mergeRecords(index, [...parseText(text, this.path)])
      this.#isPreloadList = isPreloadList(text)
      this.#loaded = { version, index }
    }
    this.#failed = false
  }

  /** Writes `index`, with what others have saved meanwhile. Replaces only a cache that it could read. */
  save(index: NativeHstsIndex): void {
    const alreadyReported = this.#failed
    try {
      this.load(index)
    } catch (error) {
      // A transfer has failed for this reason, and its error listener is the likely caller of close().
      if (alreadyReported) return
      throw error
    }
    if (this.#isPreloadList) return
    updateFileSync(this.path, () => {
      // Others may have saved while this waited for its turn.
      this.load(index)
      return this.#isPreloadList ? undefined : formatCurlCache(listRecords(index))
    })
  }
}
