// A busy origin's transfers are spread over several multis, and each gets a share of the thread's memory.
import { Readable } from 'node:stream'
import { Curl, CurlMime, curly, Easy, HstsStore, Multi } from 'curlwire'
import { expect, it, vi } from 'vitest'
import { digest, failure, httpServer, httpsServer, noise, readForm, runScript, tempFile } from '../support'
import { IS_SANITIZED } from '../support/budget'

const COUNT = 200

/** A handler that answers nobody until `count` requests are in. */
function untilAllAreIn(count: number) {
  const waiting = []
  return (req, res) => {
    if (waiting.push(() => res.end(req.url)) === count) for (const answer of waiting.splice(0)) answer()
  }
}

const burst = <Result>(request: (index: number) => Promise<Result>, length = COUNT) =>
  Promise.all(Array.from({ length }, (_, index) => request(index)))

it('counts them all, and reuses every connection for the next burst', async () => {
  const server = await httpServer(untilAllAreIn(COUNT))
  for (const _ of [1, 2, 3]) {
    const replies = burst((index) => curly(`${server.url}/${index}`))
    expect(Curl.getCount()).toBe(COUNT)
    expect((await replies).map(({ data }) => String(data))).toEqual(
      Array.from({ length: COUNT }, (_, i) => `/${i}`),
    )
  }
  // The first few of a burst are counted apart, and may take other places in the next.
  expect(server.connections.length).toBeLessThan(COUNT * 1.25)
  expect(Curl.getCount()).toBe(0)
})

it('closes the connections of the further multis after a burst, and goes on with the first', async () => {
  const answerAll = untilAllAreIn(COUNT)
  const server = await httpServer((req, res) => (req.url === '/alone' ? res.end() : answerAll(req, res)))
  ;(server.raw as { keepAliveTimeout?: number }).keepAliveTimeout = 0
  await burst(() => curly(server.url))
  const open = () => server.connections.filter((socket) => !socket.closed).length
  await vi.waitFor(() => expect(open()).toBeLessThan(COUNT / 2), 15_000)
  await curly(`${server.url}/alone`)
  expect(server.connections).toHaveLength(COUNT)
  await burst(() => curly(server.url))
})

it('keeps the connection to one origin while another is busy', async () => {
  const [busy, quiet] = [await httpServer(() => {}), await httpServer()]
  await curly(quiet.url)
  const controllers = Array.from({ length: COUNT }, () => new AbortController())
  const aborted = burst((index) => failure(curly(busy.url, { signal: controllers[index].signal })))
  await vi.waitFor(() => expect(busy.requests).toHaveLength(COUNT), 15_000)
  await curly(quiet.url)
  expect(quiet.connections).toHaveLength(1)
  for (const controller of controllers) controller.abort()
  await aborted
  await vi.waitFor(() => expect(busy.connections.filter((socket) => !socket.closed)).toEqual([]), 15_000)
})

it('upgrades each under HSTS, and gives each its own RESOLVE', async () => {
  const count = 80
  const server = await httpsServer(untilAllAreIn(count), { names: ['a.test'] })
  const hstsStore = new HstsStore([{ host: 'a.test' }])
  const options = { ...server.options, hstsStore, proxy: '', resolve: [`a.test:${server.port}:127.0.0.1`] }
  const replies = await burst(() => curly(`http://a.test:${server.port}/`, options), count)
  expect(new Set(replies.map(({ url }) => url))).toEqual(new Set([`https://a.test:${server.port}/`]))
})

it("keeps to the limit of a user's own Multi", async () => {
  const server = await httpServer()
  using multi = new Multi()
  multi.setOpt('MAX_HOST_CONNECTIONS', 2)
  await burst(async () => {
    using easy = new Easy()
    easy.setOpt('URL', server.url)
    await multi.perform(easy)
  })
  expect(server.connections.length).toBeLessThanOrEqual(2)
})

it('sends every upload whole through buffers of every size', async () => {
  const content = noise(300_001)
  const path = tempFile('file', content)
  const server = await httpServer(async (_req, res, received) => {
    const parts = await readForm(received)
    res.end(parts.map(({ data }) => digest(data)).join())
  })
  const replies = await burst((index) => {
    const form = new CurlMime()
    if (index % 2) form.addPart().setName('a').setFileData(path)
    else
      form
        .addPart()
        .setName('a')
        .setDataStream(Readable.from([content]))
    return curly.post(server.url, { curlyMimePost: form })
  }, 280)
  expect(new Set(replies.map(({ data }) => String(data)))).toEqual(new Set([digest(content)]))
})

it('gives every reader its bytes through windows of every size', async () => {
  const content = noise(2 ** 21)
  const server = await httpServer((_req, res) => res.end(content))
  const digests = await burst(async () => {
    const { data } = await curly(server.url, { curlyStreamResponse: true })
    return digest(Buffer.concat(await data.toArray()))
  }, 40)
  expect(new Set(digests)).toEqual(new Set([digest(content)]))
})

/** The growth in resident memory, in MiB, at the point where `steps` return. */
async function growthOf(steps: string): Promise<number> {
  const exit = await runScript(`
    import { curly } from 'curlwire'
    const before = process.memoryUsage.rss()
    ${steps}
    console.log((process.memoryUsage.rss() - before) / 2 ** 20)
    process.exit()`)
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  return Number(exit.stdout)
}

it('holds little for readers that stall', async () => {
  const content = Buffer.alloc(2 ** 23)
  const server = await httpServer((_req, res) => res.end(content))
  const growth = await growthOf(`
    const open = () => curly('${server.url}', { curlyStreamResponse: true })
    const replies = await Promise.all(Array.from({ length: ${COUNT} }, open))
    await new Promise((resolve) => setTimeout(resolve, 500))
    if (replies.some(({ data }) => data.destroyed)) process.exit(1)`)
  // A window of 1 MiB for each, and as much again in its stream, would be 400.
  expect(growth).toBeLessThan(IS_SANITIZED ? 250 : 100)
})

it('takes no memory for a length that the server only declares', async () => {
  const server = await httpServer((_req, res) => res.writeHead(200, { 'Content-Length': 2 ** 30 }).write('a'))
  const growth = await growthOf(`
    const { readFileSync } = await import('node:fs')
    const reserved = () => Number(/VmData:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]) * 1024
    const reservedBefore = reserved()
    await new Promise((resolve) => curly('${server.url}', { curlyProgressCallback: (_, now) => (now && resolve(), 0) }))
    if (reserved() - reservedBefore > 2 ** 29) process.exit(1)`)
  expect(growth).toBeLessThan(100)
})
