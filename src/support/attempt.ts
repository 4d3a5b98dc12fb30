/** Gives `undefined` if `action` throws, for a step that the caller can do without. */
export function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}
