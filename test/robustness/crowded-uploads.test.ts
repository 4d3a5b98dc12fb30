// With many uploads, libcurl runs as each chunk is pushed and in several multis, so users' callbacks run there too.
import { expect, it } from 'vitest'
import { digest, httpServer, readForm, runScript } from '../support'

const COUNT = 160
const CONTENT = Buffer.alloc(8 * 20_000, 'abcde')

const crowd = (url: string, disturb: string) => `
  const { Readable } = require('node:stream')
  const { Curl, CurlMime } = require('curlwire')
  async function* chunks() {
    for (let i = 0; i < 8; i++) yield Buffer.alloc(20_000, 'abcde')
  }
  const outcomes = []
  function send(curl, onProgress) {
    const form = new CurlMime()
    form.addPart().setName('a').setDataStream(Readable.from(chunks()))
    curl.setOpt('URL', '${url}')
    curl.setOpt('HTTPHEADER', ['Expect:'])
    curl.setOpt('MIMEPOST', form)
    curl.setOpt('NOPROGRESS', false)
    curl.setOpt('XFERINFOFUNCTION', (_total, _received, _size, sent) => (onProgress(sent), 0))
    curl.perform()
  }
  const all = Array.from({ length: ${COUNT} }, () => new Curl())
  all.forEach((curl, index) => {
    curl.on('end', (_status, body) => outcomes.push(body)).on('error', () => {})
    let isDue = index % 4 === 0
    send(curl, (sent) => {
      if (!isDue || sent < 20_000) return
      isDue = false
      const other = all[(index + 81) % all.length]
      ${disturb}
    })
  })
  process.on('exit', () => require('node:fs').writeSync(1, JSON.stringify([outcomes, Curl.getCount()])))`

const digestServer = () =>
  httpServer(async (_req, res, received) => {
    const parts = await readForm(received).catch(() => [])
    res.end(parts.map(({ data }) => digest(data)).join())
  })

it.each([
  ['closes its handle and another', 'curl.close(); other.close()', COUNT / 2],
  ['resets its handle and another', 'curl.reset(); other.reset()', COUNT / 2],
  ['throws, and collects garbage', 'if (index % 32 === 0) gc(); throw new Error()', (COUNT * 3) / 4],
  [
    'starts a further upload',
    `send(new Curl().on('end', (_, body) => outcomes.push(body)), () => {})`,
    COUNT * 1.25,
  ],
])('sends the others whole when a callback %s', async (_name, disturb, fewest) => {
  const { url } = await digestServer()
  const exit = await runScript(crowd(url, disturb), { commonjs: true, nodeArgs: ['--expose-gc'] })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  const [outcomes, running] = JSON.parse(exit.stdout)
  expect([new Set(outcomes), running]).toEqual([new Set([digest(CONTENT)]), 0])
  expect(outcomes.length).toBeGreaterThanOrEqual(fewest)
})

it('lets a worker exit from a callback', async () => {
  const { url } = await digestServer()
  const inWorker = JSON.stringify(crowd(url, 'if (index >= 120) process.exit(7)'))
  const exit = await runScript(
    `new (require('node:worker_threads').Worker)(${inWorker}, { eval: true }).on('exit', console.error)`,
    { commonjs: true, env: { NO_COLOR: '1' } },
  )
  expect(exit).toMatchObject({ code: 0, stderr: '7\n' })
})
