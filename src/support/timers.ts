import * as timers from 'node:timers'

// Fake timers replace these functions, on the global object and in node:timers alike. A transfer runs on the real
// event loop, so it keeps the functions that it found at load.

export const { setImmediate, setTimeout } = timers
export const { queueMicrotask } = globalThis
