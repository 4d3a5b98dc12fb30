import { performance } from 'node:perf_hooks'

/** Milliseconds on a steady clock. Fake timers replace the method, so this keeps the one that it found at load. */
export const now: () => number = performance.now.bind(performance)
