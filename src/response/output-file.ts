import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import { CurlEasyError, wrongType } from '../errors'
import { CurlCode } from '../generated/enums'
import { attempt } from '../support/attempt'
import { copyOver, type Draft, inheritAccess, modeOf, planDraft, retryWhileInUse } from '../support/draft'

/** The drafts of downloads that are running, which an exit must not leave behind. */
const drafts = new Set<string>()

function removeDrafts(): void {
  for (const path of drafts) attempt(() => fs.unlinkSync(path))
}

/** A file that appears whole or not at all. Native code writes the body to its draft. */
export class OutputFile {
  /** As the user gave it. */
  readonly path: string
  readonly descriptor: number
  readonly #draft: Draft
  readonly #canRename: boolean
  #isOpen = true

  /** It makes the draft at once, so that a path which cannot be written fails before anything is sent. */
  constructor(path: unknown) {
    const text = path instanceof URL ? fileURLToPath(path) : path
    if (typeof text !== 'string' || text === '')
      throw wrongType('curlyOutputFile', 'a path or a file URL', path)
    this.path = text
    try {
      if (/[\\/]$/.test(text)) throw new Error('it names a folder')
      this.#draft = planDraft(text, 'curlwire')
      this.descriptor = fs.openSync(this.#draft.path, 'wx', modeOf(this.#draft))
    } catch (cause) {
      throw cannotWrite(this.path, cause)
    }
    this.#canRename = inheritAccess(this.descriptor, this.#draft.old)
    if (drafts.add(this.#draft.path).size === 1) process.on('exit', removeDrafts)
  }

  /** Whether there is an old file with something in it to lose. */
  get replacesContent(): boolean {
    return Boolean(this.#draft.old?.size)
  }

  /** Puts the draft in the file's place. */
  async commit(): Promise<{ path: string; size: number }> {
    try {
      const { size } = fs.fstatSync(this.descriptor)
      // A network file system may report a full disk only now.
      await this.#close()
      if (this.#canRename)
        await retryWhileInUse(() => fs.promises.rename(this.#draft.path, this.#draft.target))
      else await copyOver(this.#draft, size)
      this.#forget()
      return { path: this.path, size }
    } catch (cause) {
      this.discard()
      throw cannotWrite(this.path, cause)
    }
  }

  discard(): void {
    attempt(() => fs.unlinkSync(this.#draft.path))
    this.#forget()
    // Closing frees the draft's blocks, which takes too long for the event loop.
    this.#close().catch(() => {})
  }

  async #close(): Promise<void> {
    if (!this.#isOpen) return
    this.#isOpen = false
    await new Promise<void>((done, fail) =>
      fs.close(this.descriptor, (error) => (error ? fail(error) : done())),
    )
  }

  #forget(): void {
    if (drafts.delete(this.#draft.path) && drafts.size === 0) process.off('exit', removeDrafts)
  }
}

export function cannotWrite(path: string, cause: unknown): CurlEasyError {
  const message = `The file ${path} could not be written: ${(cause as Error).message}`
  return new CurlEasyError(message, CurlCode.CURLE_WRITE_ERROR, { cause })
}
