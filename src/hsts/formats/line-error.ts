/** A fault in a file's text. Whoever knows the file's name adds it. */
export class LineError extends Error {
  constructor(
    readonly line: number,
    reason: string,
  ) {
    super(reason)
  }
}
