// Every mocked URL is that of a real server on loopback, which a request that slipped past the mock would reach.
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { CurlCode, curly, fetch } from 'curlwire'
import { routeThroughFetch } from 'curlwire/testing'
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { httpServer, ROOT, runFile, type TestServer, tempDirIn, tempFile } from '../support'

const require = createRequire(import.meta.url)
const isOldNode = Number.parseInt(process.versions.node, 10) < 24
const form = () => [
  { type: 'file' as const, name: 'file', file: tempFile('a.txt', 'of the file') },
  { type: 'stream' as const, name: 'log', stream: Readable.from(['of the stream']) },
]

let real: TestServer
beforeEach(async () => {
  real = await httpServer()
  const restore = routeThroughFetch()
  return () => {
    restore()
    vi.unstubAllGlobals()
    expect(real.requests.filter(({ url }) => url !== '/real')).toEqual([])
  }
})

for (const name of ['msw', 'msw3']) {
  describe.skipIf(name === 'msw3' && isOldNode)(name, () => {
    async function mock() {
      const { http, HttpResponse, passthrough } = require(name)
      const server = require(`${name}/node`).setupServer(
        http.post(`${real.url}/form`, async ({ request }: { request: Request }) => {
          const fields = await request.formData()
          return HttpResponse.json([await (fields.get('file') as File).text(), fields.get('log')])
        }),
        http.get(`${real.url}/moved`, () => HttpResponse.redirect(`${real.url}/text`)),
        http.get(`${real.url}/text`, () => HttpResponse.text('mocked')),
        http.get(`${real.url}/error`, () => HttpResponse.error()),
        http.get(`${real.url}/real`, passthrough),
      )
      await server.listen()
      onTestFinished(() => server.close())
    }

    it('sees forms, redirects and failures', async () => {
      await mock()
      const { data } = await curly.post(`${real.url}/form`, { curlyMimePost: form() })
      expect(data).toEqual(['of the file', 'of the stream'])
      expect((await curly.get(`${real.url}/moved`, { followLocation: true })).data).toBe('mocked')
      expect(await (await fetch(`${real.url}/moved`)).text()).toBe('mocked')
      await expect(curly.get(`${real.url}/error`)).rejects.toMatchObject({ code: CurlCode.CURLE_RECV_ERROR })
    })

    it('mocks and lets through when our fetch is the global one', async () => {
      vi.stubGlobal('fetch', fetch)
      await mock()
      expect(await (await globalThis.fetch(`${real.url}/text`)).text()).toBe('mocked')
      expect(String((await curly.get(`${real.url}/real`)).data)).toBe('ok')
    })
  })
}

it.skipIf(isOldNode)('nock sees forms, and its failures have their codes', async () => {
  const { default: nock } = await import('nock')
  onTestFinished(() => nock.restore())
  const scope = nock(real.url)
  scope.post('/form', /of the file.*of the stream/s).reply(201, { id: 7 })
  scope.get('/error').replyWithError(Object.assign(new Error('refused'), { code: 'ECONNREFUSED' }))
  expect(await curly.post(`${real.url}/form`, { curlyMimePost: form() })).toMatchObject({
    statusCode: 201,
    data: { id: 7 },
  })
  await expect(curly.get(`${real.url}/error`)).rejects.toMatchObject({ code: CurlCode.CURLE_COULDNT_CONNECT })
})

it('MockAgent matches bodies and headers', async () => {
  // The MockAgent of undici 8 cannot read the bodies of an older `fetch`.
  const undici = Number.parseInt(process.versions.undici as string, 10) >= 8 ? 'undici8' : 'undici'
  const { MockAgent, getGlobalDispatcher, setGlobalDispatcher } = require(undici)
  const [agent, before] = [new MockAgent(), getGlobalDispatcher()]
  agent.disableNetConnect()
  setGlobalDispatcher(agent)
  onTestFinished(() => setGlobalDispatcher(before))
  const pool = agent.get(real.url)
  pool.intercept({ path: '/', method: 'PUT', body: 'Zoë', headers: { 'x-id': '7' } }).reply(200, 'text')
  pool.intercept({ path: '/', method: 'POST', body: /of the file/ }).reply(200, 'form')
  const response = await fetch(real.url, { method: 'PUT', body: 'Zoë', headers: { 'x-id': '7' } })
  expect(await response.text()).toBe('text')
  expect(String((await curly.post(real.url, { curlyMimePost: form().slice(0, 1) })).data)).toBe('form')
  await expect(curly.get(real.url)).rejects.toThrow('Mock dispatch not matched')
})

it('works under jest', async () => {
  const rootDir = tempDirIn(join(ROOT, '.cache'))
  writeFileSync(
    join(rootDir, 'routed.test.js'),
    `const { curly, fetch } = require('curlwire')
     const { routeThroughFetch } = require('curlwire/testing')
     const { MockAgent, fetch: undiciFetch } = require('undici')
     test('is mocked', async () => {
       jest.spyOn(globalThis, 'fetch').mockImplementation(async (url, { body }) => new Response(body))
       const restore = routeThroughFetch()
       expect(await (await fetch('${real.url}', { method: 'PUT', body: 'a' })).text()).toBe('a')
       restore()
       const dispatcher = new MockAgent()
       dispatcher.get('${real.url}').intercept({ path: '/' }).reply(200, 'mocked')
       routeThroughFetch((url, init) => undiciFetch(url, { ...init, dispatcher }))
       expect(String((await curly.get('${real.url}')).data)).toBe('mocked')
     })`,
  )
  const config = JSON.stringify({ rootDir, transform: {}, cacheDirectory: rootDir, watchman: false })
  const exit = await runFile(require.resolve('jest/bin/jest'), { args: ['-i', '--config', config] })
  expect(exit).toMatchObject({ code: 0, stderr: expect.stringContaining('1 passed') })
})
