// With `failOnError`, a reply becomes an error that has no headers. A transport keeps this one for the retry step.

const values = new WeakMap<Error, string>()

export function noteRetryAfter(error: Error, value: string | number | null | undefined): void {
  if (value) values.set(error, String(value))
}

export function retryAfterOf(error: Error): string | undefined {
  return values.get(error)
}
