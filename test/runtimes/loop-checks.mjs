import assert from 'node:assert/strict'
import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { Worker } from 'node:worker_threads'
import { hashOfBlocks, sha256 } from './content.mjs'

export function loopChecks({ curlwire, entry, file, url, hasClosed }) {
  const { Curl, CurlCode, curly, Easy, SocketState } = curlwire
  let workers = 0
  const startWorker = (source) =>
    new Worker(
      file(
        `worker-${workers++}.cjs`,
        `const { curly } = require(${JSON.stringify(entry)})
        const { parentPort } = require('node:worker_threads')
        ${source}`,
      ),
    )

  return {
    async 'the loop: many transfers at once'() {
      const replies = await Promise.all(Array.from({ length: 200 }, () => curly(`${url}/blocks?count=1`)))
      assert.deepEqual([...new Set(replies.map(({ data }) => sha256(data)))], [hashOfBlocks(1)])
    },

    async 'the loop: timers run during an endless download'() {
      const { data } = await curly(`${url}/blocks?count=Infinity`, { curlyStreamResponse: true })
      data.resume()
      for (let i = 0; i < 20; i++) await sleep(1)
      assert.equal(data.destroyed, false)
      data.destroy()
    },

    async 'the loop: no microtask runs inside libcurl, and events keep their context'() {
      const storage = new AsyncLocalStorage()
      const curl = new Curl().setOpt('URL', `${url}/echo`)
      const order = []
      curl.setOpt('HEADERFUNCTION', (line) => {
        order.push('header')
        queueMicrotask(() => order.push('microtask'))
        return line.length
      })
      const context = new Promise((resolve, reject) =>
        curl.on('end', () => resolve(storage.getStore())).on('error', reject),
      )
      storage.run('mine', () => curl.perform())
      assert.equal(await context, 'mine')
      curl.close()
      assert.ok(order.lastIndexOf('header') < order.indexOf('microtask'))
    },

    async 'the loop: a throw in a listener is uncaught, and harms no other transfer'() {
      const uncaught = new Promise((resolve) => process.once('uncaughtException', resolve))
      const curl = new Curl().setOpt('URL', `${url}/echo`)
      curl.on('end', () => assert.fail('thrown')).perform()
      const [error, { statusCode }] = await Promise.all([uncaught, curly(`${url}/echo`)])
      curl.close()
      assert.deepEqual([error.message, statusCode], ['thrown', 200])
    },

    async 'the loop: a raw socket is monitored'() {
      const easy = new Easy()
      easy.setOpt('URL', url)
      easy.setOpt('CONNECT_ONLY', true)
      assert.equal(easy.perform(), CurlCode.CURLE_OK)
      easy.send(Buffer.from('GET /echo HTTP/1.0\r\n\r\n'))
      await new Promise((resolve, reject) => {
        easy.onSocketEvent((error, events) =>
          error ? reject(error) : events & SocketState.Readable && resolve(),
        )
        easy.monitorSocketEvents()
      })
      const reply = Buffer.alloc(12)
      easy.recv(reply)
      easy.close()
      assert.equal(String(reply), 'HTTP/1.1 200')
    },

    async 'workers: one makes a transfer and ends by itself'() {
      const worker = startWorker(
        `curly('${url}/echo').then(({ statusCode }) => parentPort.postMessage(statusCode))`,
      )
      assert.deepEqual(await Promise.all([once(worker, 'message'), once(worker, 'exit')]), [[200], [0]])
    },

    async 'workers: one is terminated in the middle of a transfer'() {
      for (const name of ['first', 'second', 'third']) {
        const worker = startWorker(`
          curly('${url}/blocks?count=Infinity&name=${name}', { curlyStreamResponse: true })
            .then(({ data }) => data.once('data', () => parentPort.postMessage('moving')))`)
        await once(worker, 'message')
        await worker.terminate()
        assert.equal(await hasClosed(name), true)
      }
    },
  }
}
