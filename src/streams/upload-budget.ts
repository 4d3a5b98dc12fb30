const KIB = 1024

/** libcurl's default. A small upload touches only as much of it as it needs. */
export const USUAL_BUFFER = 64 * KIB
const LARGE_UPLOAD = 256 * KIB
const HUGE_UPLOAD = 16 * KIB * KIB
const MANY = 64

let running = 0
let withLargeBuffer = 0

const sizeAmongMany = (): number => (running < 16 * MANY ? 32 * KIB : 16 * KIB)

/**
 * One upload's share of the thread's memory. libcurl cannot resize its buffer during a request, so that size is
 * chosen at the start. How much of it a stream fills follows the number of uploads as it changes.
 */
export class UploadBudget {
  readonly bufferSize: number
  readonly #keepsLargeBuffer: boolean
  #isReleased = false

  /** `size` is `Infinity` if unknown. Such an upload may be a trickle, so half the large buffers are kept from it. */
  constructor(size: number) {
    const isHuge = size >= HUGE_UPLOAD && size !== Infinity
    const isLarge = isHuge ? withLargeBuffer < 16 : size > LARGE_UPLOAD && withLargeBuffer < 8
    const usual = running < MANY || size <= USUAL_BUFFER ? USUAL_BUFFER : sizeAmongMany()
    this.bufferSize = isLarge ? 512 * KIB : usual
    this.#keepsLargeBuffer = isHuge && isLarge
    running++
    if (isLarge) withLargeBuffer++
  }

  get isOneOfMany(): boolean {
    return running > MANY && !this.#keepsLargeBuffer
  }

  get takesLargeChunks(): boolean {
    return this.bufferSize > USUAL_BUFFER && !this.isOneOfMany
  }

  /** How far a stream is read ahead of libcurl. */
  get queueSize(): number {
    return this.isOneOfMany ? Math.min(this.bufferSize, sizeAmongMany()) : 2 * this.bufferSize
  }

  release(): void {
    if (this.#isReleased) return
    this.#isReleased = true
    running--
    if (this.bufferSize > USUAL_BUFFER) withLargeBuffer--
  }
}
