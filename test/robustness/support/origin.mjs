// Loopback servers on a thread of their own, so that they also answer a blocking perform().
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'

/** Resolves with an origin for each protocol, and `ca`. The thread does not keep the process running. */
export async function startOrigin() {
  const worker = new Worker(new URL('origin-worker.mjs', import.meta.url))
  const [origin] = await once(worker, 'message')
  // A dead worker frees its ports for other programs, so stop before anything more is sent to them.
  worker.on('error', (error) => {
    console.error(error)
    process.exit(70)
  })
  worker.unref()
  return origin
}
