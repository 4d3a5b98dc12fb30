// What a step can learn of an attempt that has failed.

const unsent = new WeakSet<object>()

/** True unless it is certain that no byte of the request went out, on any connection or hop. */
export function wasSent(error: unknown): boolean {
  return !unsent.has(error as object)
}

/** A transport vouches with `false` that nothing was sent. A step that knows of an earlier hop takes that back. */
export function noteSent(error: unknown, isSent: boolean): void {
  if (isSent) unsent.delete(error as object)
  else if (typeof error === 'object' && error !== null) unsent.add(error)
}
