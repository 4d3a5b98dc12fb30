const KIB = 1024

/** libcurl's default. A small upload touches only as much of it as it needs. */
export const USUAL_BUFFER = 64 * KIB
const LARGE_UPLOAD = 256 * KIB
const HUGE_UPLOAD = 16 * KIB * KIB

let running = 0
let withLargeBuffer = 0

/**
 * One upload's share of the thread's memory. libcurl cannot resize its buffer during a request, so the size is
 * chosen at the start: large while there are few uploads, and smaller the more there are.
 */
export class UploadBudget {
  readonly bufferSize: number
  #isReleased = false

  /** `size` is `Infinity` if unknown. Such an upload may be a trickle, so half the large buffers are kept from it. */
  constructor(size: number) {
    const mostLarge = size >= HUGE_UPLOAD && size !== Infinity ? 16 : 8
    const isLarge = size > LARGE_UPLOAD && withLargeBuffer < mostLarge
    const shrunk = running < 256 ? 32 * KIB : 16 * KIB
    this.bufferSize = isLarge ? 512 * KIB : running < 64 || size <= USUAL_BUFFER ? USUAL_BUFFER : shrunk
    running++
    if (isLarge) withLargeBuffer++
  }

  get isLarge(): boolean {
    return this.bufferSize > USUAL_BUFFER
  }

  /** How far a stream is read ahead of libcurl. */
  get queueSize(): number {
    return this.bufferSize < USUAL_BUFFER ? this.bufferSize : 2 * this.bufferSize
  }

  release(): void {
    if (this.#isReleased) return
    this.#isReleased = true
    running--
    if (this.isLarge) withLargeBuffer--
  }
}
