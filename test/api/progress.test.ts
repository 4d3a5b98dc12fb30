import { CurlCode, CurlFeature, CurlPause, CurlReadFunc, CurlWriteFunc, curly } from 'curlwire'
import { expect, it } from 'vitest'
import { failure, httpServer, newCurl, perform } from '../support'

const endless = (_req, res) => res.writeHead(200, { 'Content-Length': 100 }).write('start')

/** Aborts at the first call that comes after a quiet spell. */
function abortOnceStill() {
  let last = Number.POSITIVE_INFINITY
  return () => {
    const isStill = performance.now() - last > 500
    last = performance.now()
    return Number(isStill)
  }
}

it.each<[string, (curl) => unknown, Parameters<typeof httpServer>[0]?]>([
  ['paused by pause()', (curl) => curl.once('data', () => curl.pause(CurlPause.Recv))],
  ['paused by its write callback', (curl) => curl.setOpt('WRITEFUNCTION', () => CurlWriteFunc.Pause)],
  [
    'paused by its read callback',
    (curl) => curl.setOpt('UPLOAD', true).setOpt('READFUNCTION', () => CurlReadFunc.Pause),
  ],
  [
    'paused with all of its body received',
    (curl) => curl.once('header', () => curl.pause(CurlPause.Recv)),
    (_req, res) => res.end('all'),
  ],
  ['whose server is silent', () => {}, () => {}],
])('lets the progress callback abort a transfer %s', async (_name, prepare, handler = endless) => {
  const server = await httpServer(handler)
  const curl = newCurl({ URL: server.url, NOPROGRESS: false, XFERINFOFUNCTION: abortOnceStill() })
  prepare(curl)
  expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
})

it('reports the counts so far while nothing moves', async () => {
  const server = await httpServer(endless)
  const isStill = abortOnceStill()
  let counts: number[]
  const curlyProgressCallback = (...now: number[]) => {
    counts = now
    return isStill() && Number(now[1] > 0)
  }
  await failure(curly(server.url, { curlyProgressCallback }))
  expect(counts).toEqual([100, 5, 0, 0])
})

it('gives REDIRECT_URL while the body of a redirect is arriving', async () => {
  const server = await httpServer((_req, res) => res.writeHead(302, { Location: '../b?c' }).write('moved'))
  const curl = newCurl({ URL: `${server.url}/a/x` }).enable(CurlFeature.StreamResponse)
  const target = await new Promise((resolve) =>
    curl.on('stream', () => resolve(curl.getInfo('REDIRECT_URL'))).perform(),
  )
  expect(target).toBe(`${server.url}/b?c`)
})
