import { AsyncLocalStorage } from 'node:async_hooks'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { type CurlyOptions, curly, fetch, type TransferProgress } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, noise, PROTOCOLS, tempDir, tempFile } from '../support'

const SIZE = 300_000
const WHOLE = { loaded: SIZE, total: SIZE }
// An old libcurl sends an upload that may be redirected over HTTP/1.1.
const EITHER_VERSION = { tls: { allowHTTP1: true } as object }

function recorder() {
  const [up, down]: TransferProgress[][] = [[], []]
  const hooks = {
    onUploadProgress: (progress: TransferProgress) => up.push(progress),
    onDownloadProgress: (progress: TransferProgress) => down.push(progress),
  }
  return { up, down, hooks }
}

function expectRisesToWhole(calls: TransferProgress[]) {
  const loaded = calls.map((call) => call.loaded)
  expect(loaded).toEqual(loaded.toSorted((one, other) => one - other))
  expect(calls.filter(({ loaded, total }) => loaded === total)).toEqual([WHOLE])
  expect(calls.at(-1)).toEqual(WHOLE)
}

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  const echo = () =>
    serve(
      (req, res, { body }) =>
        req.url === '/' ? res.writeHead(307, { location: '/echo' }).end() : res.end(body),
      EITHER_VERSION,
    )

  it.each<[string, () => CurlyOptions]>([
    ['bytes', () => ({ body: noise(SIZE) })],
    [
      'a file, to a file',
      () => ({ file: tempFile('a', noise(SIZE)), curlyOutputFile: join(tempDir(), 'b') }),
    ],
    ['a stream of unknown size', () => ({ body: () => Readable.from([noise(SIZE)]) })],
  ])('counts %s once, though it is sent twice', async (_, options) => {
    const [server, { up, down, hooks }] = [await echo(), recorder()]
    await curly.put(server.url, { ...server.options, ...options(), ...hooks, followLocation: true })
    for (const calls of [up, down]) expectRisesToWhole(calls)
  })

  it('counts for fetch', async () => {
    const [server, { up, down, hooks }] = [await echo(), recorder()]
    const curl = { ...server.options, ...hooks }
    const response = await fetch(server.url, { method: 'PUT', body: noise(SIZE), curl })
    expectRisesToWhole(up)
    await response.arrayBuffer()
    expectRisesToWhole(down)
  })
})

it('comes about ten times a second, in the context of the call, with no total while that is unknown', async () => {
  const storage = new AsyncLocalStorage<string>()
  const calls: [TransferProgress, string | undefined][] = []
  const server = await httpServer(async (_, res) => {
    for (; calls.length < 3; await setTimeout(2)) res.write('a')
    res.end()
  })
  const start = performance.now()
  const onDownloadProgress = (progress: TransferProgress) => calls.push([progress, storage.getStore()])
  const { data } = await storage.run('mine', () => curly(server.url, { onDownloadProgress }))
  expect(calls.length).toBeLessThanOrEqual(2 + (performance.now() - start) / 90)
  expect(calls[0]).toEqual([{ loaded: expect.any(Number), total: undefined }, 'mine'])
  expect(calls.at(-1)).toEqual([{ loaded: data.length, total: data.length }, 'mine'])
})

it("comes once with no body, and leaves libcurl's callbacks in place", async () => {
  const server = await httpServer((_, res) => res.writeHead(204).end())
  const { up, down, hooks } = recorder()
  await curly(server.url, hooks)
  expect([up, down]).toEqual(Array(2).fill([{ loaded: 0, total: 0 }]))
  for (const options of [
    { curlyProgressCallback: () => 1 },
    { xferInfoFunction: () => 1, noProgress: false },
  ])
    expect((await failure(curly(server.url, { ...hooks, ...options }))).message).toMatch(/aborted/i)
})

it.each(['write', 'end'] as const)(
  'fails the request with what a callback throws after a %s',
  async (step) => {
    const server = await httpServer((_, res) => res[step]('a'))
    const cause = new Error('mine')
    let count = 0
    const onDownloadProgress = () => {
      count++
      throw cause
    }
    expect((await failure(curly(server.url, { onDownloadProgress }))).cause).toBe(cause)
    expect(count).toBe(1)
  },
)

it('lets a callback abort its own request', async () => {
  const server = await httpServer((_, res) => res.write('a'))
  const controller = new AbortController()
  const request = curly(server.url, {
    signal: controller.signal,
    onDownloadProgress: () => controller.abort(),
  })
  expect(await failure(request)).toBe(controller.signal.reason)
})
