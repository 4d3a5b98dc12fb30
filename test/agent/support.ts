import { CurlAgent, type CurlAgentOptions } from 'curlwire'
import { onTestFinished, vi } from 'vitest'
import type { Handler } from '../support'

/** It is destroyed when the test ends. */
export function newAgent(options?: CurlAgentOptions): CurlAgent {
  const agent = new CurlAgent(options)
  onTestFinished(() => agent.destroy())
  return agent
}

export const until = (holds: () => boolean): Promise<boolean> =>
  vi.waitUntil(holds, { timeout: 10_000, interval: 5 })

export const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index))

export const reasonOf = (promise: Promise<unknown>): Promise<Error & { code?: number }> =>
  promise.then(
    () => Promise.reject(new Error('It did not fail')),
    (reason) => reason,
  )

/** Holds back the reply to any path that begins with /held, and redirects /to?<URL>. */
export function holder(): { handler: Handler; held: (() => void)[]; release(): void } {
  const held: (() => void)[] = []
  const handler: Handler = ({ url = '' }, res) => {
    if (url.startsWith('/held')) held.push(() => res.end('ok'))
    else if (url.startsWith('/to?')) res.writeHead(302, { location: url.slice('/to?'.length) }).end()
    else res.end('ok')
  }
  const release = (): void => {
    for (const reply of held.splice(0)) reply()
  }
  return { handler, held, release }
}

/** Queues requests behind eight sockets in a child process, and prints the bytes and the CPU time for each. */
export const queueScript = (count: number): string => `
  import { once } from 'node:events'
  import { createServer } from 'node:http'
  import { CurlAgent, curly } from 'curlwire'
  const server = createServer((_, res) => res.end('ok'))
  server.keepAliveTimeout = 0
  let connections = 0
  server.on('connection', () => connections++)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = 'http://127.0.0.1:' + server.address().port + '/'
  const agent = new CurlAgent({ maxSockets: 8 })
  const send = (count) => Array.from({ length: count }, (_, index) => curly.get(url + index, { agent, timeout: 900 }))
  const used = () => (gc(), process.memoryUsage().heapUsed + process.memoryUsage().external)
  await Promise.all(send(100))
  const [heap, rss, cpu] = [used(), process.memoryUsage.rss(), process.cpuUsage()]
  const all = send(${count})
  const bytes = (used() - heap) / ${count}
  const resident = (process.memoryUsage.rss() - rss) / ${count}
  const { queued } = agent.stats
  for (const each of all) await each
  const { user, system } = process.cpuUsage(cpu)
  console.log(JSON.stringify({ bytes, resident, queued, connections, microseconds: (user + system) / ${count} }))
  await agent.close()
  server.close()
`
