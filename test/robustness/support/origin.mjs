// Loopback servers on a thread or in a process of their own, so that they also answer a blocking perform().
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'

const SERVERS = new URL('origin-worker.mjs', import.meta.url)

/** Dead servers free their ports for other programs, so stop before anything more is sent to them. */
function stop(reason) {
  console.error('The servers ended:', reason)
  process.exit(70)
}

/** Resolves with an origin for each protocol, and `ca`. The thread does not keep the process running. */
export async function startOrigin() {
  const worker = new Worker(SERVERS)
  const [origin] = await once(worker, 'message')
  worker.on('error', stop).unref()
  return origin
}

/**
 * The same, with an origin for each of `gateways`, and with `servers`, the process that has them all. It is free of
 * the sanitizers, and its memory and descriptors are not ours. It ends when this process does, even by a crash.
 */
export async function forkOrigin(gateways) {
  const servers = fork(SERVERS, gateways, { execArgv: [], env: { ...process.env, LD_PRELOAD: '' } })
  servers.on('exit', (code, signal) => stop(signal ?? code))
  const [origin] = await once(servers, 'message')
  servers.setMaxListeners(0).unref()
  servers.channel.unref()
  return { ...origin, servers }
}
