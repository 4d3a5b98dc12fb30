import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { onTestFinished } from 'vitest'

const SOURCE = `
const server = require('node:http').createServer(async (req, res) => {
  const body = Buffer.concat(await req.toArray())
  res.setHeader('x-request', JSON.stringify(req.headers)).end(body)
})
server.listen(0, '127.0.0.1', () => require('node:worker_threads').parentPort.postMessage(server.address().port))`

/** The URL of a server that answers while this thread blocks: with the body, and the headers in `x-request`. */
export async function echoServer(): Promise<string> {
  const worker = new Worker(SOURCE, { eval: true })
  onTestFinished(() => void worker.terminate())
  return `http://127.0.0.1:${(await once(worker, 'message'))[0]}`
}
