import fs from 'node:fs'
import { promisify } from 'node:util'
import { cannotWrite } from './output-file'

const write = promisify(fs.write)
const truncate = promisify(fs.ftruncate)

interface Source {
  setReaderFull(isFull: boolean): void
  fail(error: unknown): void
}

/**
 * Writes a body that may take several transfers to the draft of an `OutputFile`. The writer in native code serves
 * one transfer, writes before the head can be judged, and does not say how far it came.
 */
export class FileWriter {
  readonly #queue: Buffer[] = []
  #position = 0
  #writing: Promise<void> | undefined
  #error: Error | undefined

  constructor(
    private readonly file: { readonly descriptor: number; readonly path: string },
    private readonly source: Source,
  ) {}

  add(chunk: Buffer): void {
    if (this.#error) return
    this.#queue.push(chunk)
    this.#writing ??= this.#drain()
  }

  startAgain(): void {
    this.#queue.length = 0
    this.#position = 0
  }

  /** Resolves when the file holds what was added since the last start, and nothing else. */
  async finish(): Promise<void> {
    await this.#writing
    if (this.#error) throw this.#error
    await truncate(this.file.descriptor, this.#position).catch((cause) => {
      throw cannotWrite(this.file.path, cause)
    })
  }

  /** Resolves when the descriptor may be closed. */
  async abandon(): Promise<void> {
    this.startAgain()
    await this.#writing
  }

  async #drain(): Promise<void> {
    // What arrives during one write waits in the transfer's window, and makes the next.
    this.source.setReaderFull(true)
    try {
      for (let chunk = this.#queue.shift(); chunk; chunk = this.#queue.shift()) {
        const start = this.#position
        this.#position += chunk.length
        for (let done = 0; done < chunk.length; )
          done += (await write(this.file.descriptor, chunk, done, chunk.length - done, start + done))
            .bytesWritten
      }
    } catch (cause) {
      this.#error = cannotWrite(this.file.path, cause)
      this.source.fail(this.#error)
    }
    this.#writing = undefined
    this.source.setReaderFull(false)
  }
}
