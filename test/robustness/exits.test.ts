import { createRequire } from 'node:module'
import { describe, expect, it, vi } from 'vitest'
import { digest, type Handler, http2Server, httpServer, noise, runScript, tcpServer } from '../support'
import { DEADLINE } from '../support/budget'

vi.setConfig({ testTimeout: DEADLINE + 10_000 })

const require = createRequire(import.meta.url)
const STAGES = require.resolve('./support/stages.cjs')
const { guarded, stages } = require(STAGES)
const LARGE = noise(4 << 20)

async function run(source: string) {
  const answer: Handler = (req, res) => req.url === '/stall' || res.end(req.url === '/large' ? LARGE : 'ok')
  const [http, h2, silent] = await Promise.all([
    httpServer(answer, { streaming: true }),
    http2Server(answer),
    tcpServer(),
  ])
  const urls = { http: http.url, h2: h2.url, ca: h2.caFile, silent: `https://127.0.0.1:${silent.port}` }
  const prelude = `
    const { isMainThread, parentPort, Worker, workerData } = require('node:worker_threads')
    const { once } = require('node:events')
    const { stages } = require(${JSON.stringify(STAGES)})
    const urls = ${JSON.stringify(urls)}`
  return runScript(`${prelude}\n${source}`, { commonjs: true, deadline: DEADLINE })
}

describe.each(Object.keys(stages))('%s', (stage) => {
  const reach = `stages[${JSON.stringify(stage)}]`

  it('process.exit() and a throw end the process with their own codes', async () => {
    const [exited, thrown] = await Promise.all([
      run(`${reach}(() => process.exit(7), urls)`),
      run(`${reach}(() => { console.log('reached'); throw new Error('planted') }, urls)`),
    ])
    expect(exited).toMatchObject({ code: 7, stderr: '' })
    expect(thrown).toMatchObject({ code: stage in guarded ? 0 : 1, stdout: 'reached\n' })
    expect(thrown.stderr).toMatch(stage in guarded ? /^$/ : /Error: planted/)
  })

  it('a worker can be terminated or exit, and the main thread goes on', async () => {
    const exit = await run(`
      const acts = {
        terminate() {
          parentPort.postMessage('now')
          for (;;);
        },
        exit: () => process.exit(7),
      }
      if (!isMainThread) return ${reach}(acts[workerData], urls)
      const ends = Object.keys(acts).map((act) => {
        const worker = new Worker(__filename, { workerData: act })
        return once(worker.on('message', () => worker.terminate()), 'exit')
      })
      Promise.all(ends).then(async (codes) => {
        console.log(codes.join(), (await require('curlwire').curly(urls.http)).statusCode)
      })`)
    expect(exit).toMatchObject({ code: 0, stdout: '1,7 200\n', stderr: '' })
  })
})

it('eight workers transfer at once while half of them are terminated', async () => {
  const exit = await run(`
    const { createHash } = require('node:crypto')
    async function work() {
      const get = async (url) => (await require('curlwire').curly(url + '/large', { caInfo: urls.ca })).data
      const hashes = new Set()
      for (let round = 0; round < 2 || workerData.isDoomed; round++) {
        const both = [get(urls.http), get(urls.h2)]
        if (workerData.isDoomed) Promise.race(both).then(() => parentPort.postMessage('now'))
        for (const body of await Promise.all(both)) hashes.add(createHash('sha256').update(body).digest('hex'))
      }
      console.log(...hashes)
    }
    if (!isMainThread) return work()
    const ends = Array.from({ length: 8 }, (_, index) => {
      const worker = new Worker(__filename, { workerData: { isDoomed: index % 2 === 1 } })
      return once(worker.on('message', () => worker.terminate()), 'exit')
    })
    Promise.all(ends).then((codes) => console.error(codes.join()))`)
  const hash = digest(LARGE).split(' ').at(-1)
  expect(exit).toMatchObject({ code: 0, stdout: `${hash}\n`.repeat(4), stderr: '0,1,0,1,0,1,0,1\n' })
})
