// Runs after every test file under `npm run test:sanitize`, which then reads the logs.
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { afterAll } from 'vitest'

const folder = dirname(process.env.CURLWIRE_ADDON ?? '')
const { logLeaks } = createRequire(import.meta.url)(join(folder, 'leak_check.node'))

afterAll(async () => {
  // Finalizers run a turn after the collection, and what they release may need another.
  for (let round = 0; round < 2; round++) {
    globalThis.gc?.()
    await setImmediate()
  }
  logLeaks()
})
