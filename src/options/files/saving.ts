// libcurl empties a cookie jar or an Alt-Svc file before it writes the new one, replaces a link in place of its
// file, and ignores a full disk. So it is given a draft to write, which is checked and put in place here.
import fs from 'node:fs'
import { attempt } from '../../support/attempt'
import {
  type Draft,
  inheritAccess,
  isNullDevice,
  modeOf,
  placeTextSync,
  planDraft,
  retryWhileInUseSync,
} from '../../support/draft'
import { isNamedPipe } from '../../support/windows'
import { type FindFaults, faultsOf } from './faults'

/** Whether libcurl writes straight to what the path names, which has no content to lose. */
export function isStream(path: string): boolean {
  if (path === '' || path === '-' || isNullDevice(path) || isNamedPipe(path)) return true
  const stats = attempt(() => fs.statSync(path, { throwIfNoEntry: false }))
  return stats !== undefined && !stats.isFile() && !stats.isDirectory()
}

/** One save. A failure is a process warning, since the request itself has succeeded, and leaves the old file. */
export class Save {
  private constructor(
    private readonly option: string,
    private readonly path: string,
    readonly draft: Draft,
    private readonly find: FindFaults,
    private readonly unreadLines: string[],
  ) {}

  /** Makes an empty draft. If the old file `wasRead`, the new one keeps the lines that could not be. */
  static begin(option: string, path: string, find: FindFaults, wasRead: boolean): Save | undefined {
    try {
      const faults = wasRead ? faultsOf(path, find) : []
      const fatal = faults.find(({ domain }) => domain === undefined)
      if (fatal)
        throw new Error(`it would erase what could not be read, at line ${fatal.line ?? 1}. ${fatal.problem}`)
      const draft = planDraft(path, 'curlwire')
      fs.closeSync(fs.openSync(draft.path, 'wx', modeOf(draft)))
      return new Save(
        option,
        path,
        draft,
        find,
        faults.flatMap(({ text }) => text ?? []),
      )
    } catch (cause) {
      warn(option, path, cause)
      return undefined
    }
  }

  get isWritten(): boolean {
    return Boolean(attempt(() => fs.statSync(this.draft.path).size))
  }

  /** Puts the draft in place, unless libcurl had nothing to write. */
  finish(): void {
    try {
      const canRename = this.#complete()
      if (canRename === undefined) fs.unlinkSync(this.draft.path)
      else retryWhileInUseSync(() => placeTextSync(this.draft, canRename))
    } catch (cause) {
      attempt(() => fs.unlinkSync(this.draft.path))
      warn(this.option, this.path, cause)
    }
  }

  /** Gives the answer of `inheritAccess`, or nothing if the draft is empty. */
  #complete(): boolean | undefined {
    const { path, old } = this.draft
    const fd = fs.openSync(path, 'r+')
    try {
      const text = fs.readFileSync(fd, 'latin1')
      // Whatever cut libcurl's writing short makes one more byte fail too, and this time with a reason.
      fs.writeSync(fd, '\n')
      fs.ftruncateSync(fd, text.length)
      if (text === '') return undefined
      if (!text.endsWith('\n')) throw new Error('only a part was written. Check that the disk has room')
      // A server can make libcurl write a line that it cannot read back, which must not fail later requests.
      const spoilt = new Set(this.find(text).map((fault) => fault.text))
      if (spoilt.size > 0 || this.unreadLines.length > 0) {
        const lines = text
          .slice(0, -1)
          .split('\n')
          .filter((line) => !spoilt.has(line))
        fs.writeFileSync(path, `${[...lines, ...this.unreadLines].join('\n')}\n`, 'latin1')
      }
      return inheritAccess(fd, old)
    } finally {
      fs.closeSync(fd)
    }
  }
}

function warn(option: string, path: string, cause: unknown): void {
  const message = `Cannot save ${path} (${option}), so it is left as it was: ${(cause as Error).message}`
  process.emitWarning(new Error(message, { cause }))
}
