// The process that is measured. It makes one upload for each order from driver.ts, and answers with what that took.
import { createReadStream } from 'node:fs'
import type { Job, Sample } from '../job'
import { peakBytes } from '../peak-memory'

export interface Order extends Pick<Job, 'client' | 'cut' | 'modulePath'> {
  endpoint: string
  path: string
  uploadUrl?: string | undefined
}

function upload({ client, cut, modulePath, endpoint, path, uploadUrl }: Order): Promise<unknown> {
  const library = require(modulePath)
  if (client === 'tus-js-client') {
    return new Promise((onSuccess, onError) =>
      new library.Upload(createReadStream(path), { endpoint, onSuccess, onError }).start(),
    )
  }
  const onUploadUrl = (url: string): unknown => process.send?.(url)
  return library.uploadResumable(endpoint, cut === 'stream' ? createReadStream(path) : path, {
    uploadUrl,
    onUploadUrl,
  })
}

process.on('message', async (order: Order) => {
  const [cpuBefore, start] = [process.cpuUsage(), performance.now()]
  await upload(order)
  const { user, system } = process.cpuUsage(cpuBefore)
  const seconds = (performance.now() - start) / 1000
  process.send?.({
    requests: 1,
    seconds,
    cpuSeconds: (user + system) / 1e6,
    peakBytes: peakBytes(),
  } satisfies Sample)
})
process.on('disconnect', () => process.exit())
