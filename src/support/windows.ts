export const IS_WINDOWS = process.platform === 'win32'

const NAMED_PIPE = /^[\\/]{2}[^\\/]+[\\/]pipe[\\/]/i

/** A named pipe is known by its path alone, because a `stat` would connect to it and hang up. */
export function isNamedPipe(path: unknown): boolean {
  return IS_WINDOWS && NAMED_PIPE.test(String(path))
}
