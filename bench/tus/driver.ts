// Takes the place of client.ts for a tus row, since it must be able to kill the client. A sample is one upload.
import { type ChildProcess, fork } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import type { Job, Sample } from '../job'
import { HashingServer } from './server'
import type { Order } from './uploader'

const COPIES = 4
const CUTS = 16

/** The file goes when the folder of the large file does. */
function sourceOf({ cut, largeFile }: Job): { path: string; size: number; hash: string } {
  const [content, copies] = [readFileSync(largeFile), cut ? COPIES : 1]
  const path = cut ? `${largeFile}.copies` : largeFile
  const isNew = !existsSync(path)
  const hash = createHash('sha256')
  for (let copy = 0; copy < copies; copy++) {
    hash.update(content)
    if (isNew) appendFileSync(path, content, { flush: true })
  }
  return { path, size: content.length * copies, hash: hash.digest('hex') }
}

const startUploader = (): ChildProcess => fork(join(__dirname, 'uploader.js'))

/** Gives no sample if the process ends first. */
function ask(uploader: ChildProcess, order: Order): Promise<{ url?: string; sample?: Sample }> {
  let url: string
  uploader.removeAllListeners().send(order)
  return new Promise((resolve) => {
    uploader.on('exit', () => resolve({ url }))
    uploader.on('message', (message: string | Sample) => {
      if (typeof message === 'string') url = message
      else resolve({ sample: message })
    })
  })
}

async function main([jobText = '', ...durations]: string[]): Promise<void> {
  const job: Job = JSON.parse(jobText)
  const { path, size, hash } = sourceOf(job)
  const server = new HashingServer(job.cut ? size / CUTS : Number.POSITIVE_INFINITY)
  await once(server.http.listen(0, '127.0.0.1'), 'listening')
  const order = {
    ...job,
    path,
    endpoint: `http://127.0.0.1:${(server.http.address() as AddressInfo).port}/files`,
  }
  const uploader = startUploader()

  async function killMidway(): Promise<string> {
    const doomed = startUploader()
    server.onProgress = () => server.offset > size * 0.4 && doomed.kill('SIGKILL')
    const { url } = await ask(doomed, order)
    if (!url || !doomed.killed) throw new Error('The first process ended before it was killed')
    return url
  }

  for await (const _ of durations.length > 0 ? durations : createInterface(process.stdin)) {
    const uploadUrl = job.cut === 'killed' ? await killMidway() : undefined
    const { sample } = await ask(uploader, { ...order, uploadUrl })
    if (!sample) throw new Error('The upload failed')
    if (server.hash.copy().digest('hex') !== hash) throw new Error('The upload has the wrong hash')
    console.log(JSON.stringify({ ...sample, ...(job.cut && { wireRatio: server.takeCount() / size }) }))
  }
}

main(process.argv.slice(2)).then(
  () => process.exit(0),
  (error: unknown) => {
    console.error(String(error))
    process.exit(1)
  },
)
