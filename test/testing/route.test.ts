import { AsyncLocalStorage } from 'node:async_hooks'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { Curl, CurlCode, CurlEasyError, curly, Easy, fetch, HstsStore, Multi } from 'curlwire'
import { routeThroughFetch } from 'curlwire/testing'
import { afterEach, expect, it, onTestFinished, vi } from 'vitest'
import { httpServer, tcpServer } from '../support'

const URL = 'http://localhost:2/'
const never = () => new Promise<Response>(() => {})

function route(...given: Parameters<typeof routeThroughFetch>) {
  const restore = routeThroughFetch(...given)
  onTestFinished(restore)
  return restore
}

afterEach(() => void vi.unstubAllGlobals())

it('restores in any order, and any number of times', async () => {
  const { url } = await httpServer()
  const answer = async () => String((await curly.get(url)).data)
  const [a, b, c] = ['a', 'b', 'c'].map((text) => route(() => new Response(text)))
  b()
  b()
  expect(await answer()).toBe('c')
  c[Symbol.dispose]()
  expect(await answer()).toBe('a')
  a()
  expect(await answer()).toBe('ok')
  expect(() => routeThroughFetch({} as never)).toThrow('must be a function')
})

it.each<[string, typeof globalThis.fetch]>([
  ['ours', fetch],
  ['a wrapper that changes the URL', (url, init) => fetch(`${url}?more`, init)],
  ['a wrapper that waits', (url, init) => sleep(1).then(() => fetch(new Request(url, init)))],
])('does not loop when the global fetch is %s', async (_name, global) => {
  const server = await httpServer((_req, res) =>
    res.setHeader('Content-Encoding', 'gzip').end(gzipSync('ok')),
  )
  vi.stubGlobal('fetch', global)
  route()
  expect(await (await fetch(server.url, { method: 'POST', body: 'a' })).text()).toBe('ok')
  expect(String((await curly.post(server.url, { postFields: 'b', acceptEncoding: '' })).data)).toBe('ok')
  expect(server.requests.map(({ body }) => String(body))).toEqual(['a', 'b'])
})

it('carries the requests of a mock itself, but not for ever', async () => {
  route(
    async (url) =>
      new Response(url.endsWith('inner') ? 'inner' : (await curly.get(url.replace('outer', 'inner'))).data),
  )
  expect((await curly.get(`${URL}outer`)).data).toBe('inner')
  await expect(curly.get(URL)).rejects.toThrow('keeps calling curlwire')
})

it('refuses what it cannot carry, and connects to nothing', async () => {
  const connected = vi.fn()
  const { port } = await tcpServer(connected)
  const url = `http://127.0.0.1:${port}/`
  const [easy, curl, multi] = [new Easy(), new Curl(), new Multi()]
  onTestFinished(() => [easy, curl, multi].forEach((each) => void each.close()))
  route()
  for (const handle of [easy, curl]) handle.setOpt('URL', url)
  expect(() => easy.perform()).toThrow('Curl, Easy or Multi')
  await expect(multi.perform(easy)).rejects.toThrow('Curl, Easy or Multi')
  await expect(new Promise((_, reject) => curl.on('error', reject).perform())).rejects.toThrow(
    'Curl, Easy or Multi',
  )
  await expect(curly.get(url.replace('http', 'ftp'))).rejects.toThrow('the protocol ftp:')
  await expect(curly.get(url, { customRequest: 'GET', postFields: 'a' })).rejects.toThrow(
    'GET request with a body',
  )
  const stream = Readable.from(['a'])
  await expect(curly.put(url, { awsSigV4: 'aws:amz', curlyStreamUpload: stream })).rejects.toThrow('awsSigV4')
  expect(stream.destroyed).toBe(true)
  expect(connected).not.toHaveBeenCalled()
})

it('ignores trust and the route', async () => {
  route(() => new Response('ok'))
  expect((await curly.get(URL, { caInfo: 'absent.pem', proxy: URL, bufferSize: 2048 })).data).toBe('ok')
})

it('upgrades under HSTS, and learns from the first policy of a secure reply', async () => {
  const hstsStore = new HstsStore()
  let policy = 'max-age="60"; includeSubDomains, max-age=0'
  route((url) => new Response(url, { headers: { 'strict-transport-security': policy } }))
  const reached = async (url: string) => (await curly.get(url, { hstsStore })).data
  await reached(URL)
  await reached('https://127.0.0.1:2/')
  expect(hstsStore.size).toBe(0)
  await reached('https://localhost:2/')
  expect(await reached('http://a.localhost:2/')).toBe('https://a.localhost:2/')
  const hstsWrite = vi.fn()
  const response = await fetch(URL, { curl: { hstsRead: () => [{ host: 'localhost' }], hstsWrite } })
  expect([response.url, await response.text()]).toEqual(['https://localhost:2/', 'https://localhost:2/'])
  expect(hstsWrite).toHaveBeenCalledOnce()
  policy = 'max-age=0'
  await reached(URL)
  expect(await reached(URL)).toBe(URL)
})

it('ends at an abort, a time-out or a callback, though the mock never answers', async () => {
  const mock = vi.fn((_url: string, _init: RequestInit) => never())
  route(mock)
  await expect(curly.get(URL, { signal: AbortSignal.abort('early') })).rejects.toBe('early')
  expect(mock).not.toHaveBeenCalled()
  const controller = new AbortController()
  const aborted = curly.get(URL, { signal: controller.signal })
  await vi.waitFor(() => expect(mock).toHaveBeenCalled())
  controller.abort('late')
  await expect(aborted).rejects.toBe('late')
  expect(mock.mock.calls[0][1].signal?.aborted).toBe(true)
  await expect(curly.get(URL, { timeoutMs: 5 })).rejects.toMatchObject({
    code: CurlCode.CURLE_OPERATION_TIMEDOUT,
  })
  await expect(curly.get(URL, { curlyProgressCallback: () => 1 })).rejects.toMatchObject({ code: 42 })
})

it('holds a download back for its reader, and cancels it with the stream', async () => {
  const source = { pull: vi.fn((queue) => queue.enqueue(new Uint8Array(65_536))), cancel: vi.fn() }
  route(() => new Response(new ReadableStream(source)))
  const { data } = await curly.get(URL, { curlyStreamResponse: true })
  await sleep(30)
  expect(source.pull.mock.calls.length).toBeLessThan(40)
  data.destroy()
  await vi.waitFor(() => expect(source.cancel).toHaveBeenCalled())
})

it('reads an upload that the mock leaves, and fails with its source', async () => {
  route(() => new Response('ok'))
  const cause = new Error('broken')
  async function* curlyStreamUpload() {
    yield 'a'
    throw cause
  }
  await expect(curly.put(URL, { curlyStreamUpload })).rejects.toMatchObject({ code: 42, cause })
  const form = [{ type: 'stream' as const, name: 'a', stream: curlyStreamUpload }]
  await expect(curly.post(URL, { curlyMimePost: form })).rejects.toMatchObject({ code: 42, cause })
})

it('decodes what a stub has left encoded', async () => {
  route(() => new Response(gzipSync('ok'), { headers: { 'content-encoding': 'gzip' } }))
  expect(await (await fetch(URL)).text()).toBe('ok')
  expect(String((await curly.get(URL, { acceptEncoding: '' })).data)).toBe('ok')
})

it.each([
  ['ENOTFOUND', CurlCode.CURLE_COULDNT_RESOLVE_HOST],
  ['ECONNREFUSED', CurlCode.CURLE_COULDNT_CONNECT],
  ['CERT_HAS_EXPIRED', CurlCode.CURLE_PEER_FAILED_VERIFICATION],
  ['ERR_ASSERTION', CurlCode.CURLE_ABORTED_BY_CALLBACK],
])('gives %s the code %i', async (name, code) => {
  route(() => Promise.reject(Object.assign(new Error('failed'), { code: name })))
  const error = await curly.get(URL).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(CurlEasyError)
  expect(error).toMatchObject({ code, cause: { code: name } })
})

it('calls back in the async context of the request', async () => {
  const storage = new AsyncLocalStorage()
  const stores = new Set()
  route(async (_url, { body }) => new Response(await storage.run('mock', () => new Response(body).text())))
  const curlyProgressCallback = () => stores.add(storage.getStore()) && 0
  await storage.run('caller', () =>
    curly.put(URL, { curlyStreamUpload: Readable.from(['a']), curlyProgressCallback }),
  )
  expect([...stores]).toEqual(['caller'])
})
