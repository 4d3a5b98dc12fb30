import { errorFromThrown } from '../errors'
import type { Settings } from './settings'

const INTERVAL_MS = 100

/** Makes one count of the counts of many requests. It stands still while bytes are sent again, and never goes back. */
export class UploadProgress {
  #loaded = 0
  #reportedAt = Number.NEGATIVE_INFINITY

  constructor(private readonly listener: NonNullable<Settings['onUploadProgress']>) {}

  /** A size of -1 is unknown. The last byte counts only once the server has confirmed it. */
  update(loaded: number, size: number): unknown {
    const now = performance.now()
    if (loaded <= this.#loaded || loaded === size || now - this.#reportedAt < INTERVAL_MS) return undefined
    this.#loaded = loaded
    this.#reportedAt = now
    return this.listener({ loaded, total: size < 0 ? undefined : size })
  }

  finish(size: number): void {
    try {
      this.listener({ loaded: size, total: size })
    } catch (thrown) {
      throw errorFromThrown('onUploadProgress failed', thrown)
    }
  }
}
