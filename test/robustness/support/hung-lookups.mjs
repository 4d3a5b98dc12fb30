// Usage: node hung-lookups.mjs <way> <count>
// Gives up on many requests whose names have "hangs" in them, and prints what that left behind. Run it only where
// no look-up can leave the machine: with scripted_lookup.c, or in a network namespace.
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { curly, Easy, Multi } from 'curlwire'

const [way, count] = [process.argv[2], Number(process.argv[3])]
const PATIENCE = 100
const get = (url, options) => curly(url, { proxy: '', ...options })
const abort = (url) => get(url, { signal: AbortSignal.timeout(PATIENCE) })

const WAYS = {
  aborts: () => abort('http://hangs.test/'),
  'time-outs': () => get('http://hangs.test/', { timeoutMs: PATIENCE }),
  ports: (index) => abort(`http://hangs.test:${1024 + index}/`),
  names: (index) => abort(`http://hangs${index}.test/`),
  async multis() {
    const [multi, easy] = [new Multi(), new Easy()]
    easy.setOpt('URL', 'http://hangs.test/')
    easy.setOpt('PROXY', '')
    easy.setOpt('TIMEOUT_MS', PATIENCE)
    await multi.perform(easy).finally(() => {
      multi.close()
      easy.close()
    })
  },
}

async function okServer() {
  const server = createServer((_req, res) => res.end('ok'))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server.address().port
}

const ports = [await okServer(), await okServer()]
await get(`http://127.0.0.1:${ports[0]}/`)
const usage = () => ['task', 'fd'].map((kind) => readdirSync(`/proc/self/${kind}`).length)
const before = usage()
await Promise.allSettled(Array.from({ length: count }, (_, index) => WAYS[way](index)))
const [threads, descriptors] = usage().map((now, index) => now - before[index])

// These two share one look-up, and each must get its own port.
const others = await Promise.all(
  ports.map((port) =>
    get(`http://good.test:${port}/`, { timeout: way === 'names' ? 0.1 : 10 }).then(
      ({ data }) => String(data),
      ({ code }) => code,
    ),
  ),
)
console.log(JSON.stringify({ threads, descriptors, others }))
process.exit()
