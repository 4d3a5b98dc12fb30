// Usage: node client.mjs unread|download <url> undici|<checkout>
// Prints the peak memory in bytes, or the rate in bytes a second.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'

const [work, url, client] = process.argv.slice(2)
const require = createRequire(import.meta.url)

function undici() {
  const { Agent, request } = require('undici8')
  const dispatcher = new Agent({ allowH2: true })
  return async () => (await request(url, { dispatcher })).body
}

function curlwire() {
  const { curly } = require(client)
  return async () => (await curly(url, { curlyStreamResponse: true, proxy: '' })).data
}

const open = client === 'undici' ? undici() : curlwire()

if (work === 'unread') {
  // One by one, each request reads what was sent for the earlier ones, which would otherwise wait in the kernel.
  const bodies = []
  while (bodies.length < 200) bodies.push(await open())
  await sleep(2000)
  console.log(Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'latin1'))?.[1]) * 1024)
  if (bodies.some((body) => body.errored)) throw new Error('A response failed')
} else {
  // A small window would take minutes over the whole file.
  const start = performance.now()
  let bytes = 0
  for await (const chunk of await open()) {
    bytes += chunk.length
    if (performance.now() - start > 5000) break
  }
  console.log((bytes * 1000) / (performance.now() - start))
}
process.exit()
