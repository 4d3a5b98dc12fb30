import * as timers from 'node:timers'

// Fake timers replace these functions, on the global object and in node:timers alike. A transfer runs on the real
// event loop, so it keeps the functions that it found at load.

export const { setImmediate, setTimeout } = timers
export const { queueMicrotask } = globalThis

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds))
}

export function sleepSync(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds)
}

/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1
