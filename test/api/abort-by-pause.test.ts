import { setTimeout as sleep } from 'node:timers/promises'
import { CurlCode, CurlPause } from 'curlwire'
import { expect, it, vi } from 'vitest'
import { failure, httpServer, newCurl, perform } from '../support'

const endless = (_req, res) => res.writeHead(200).write('start')

it.each(['Recv', 'All'] as const)('asks the progress callback at once after pause(%s)', async (kind) => {
  const { url } = await httpServer(endless)
  let isAborted = false
  const curl = newCurl({ URL: url, NOPROGRESS: false, XFERINFOFUNCTION: () => Number(isAborted) })
  const outcome = failure(perform(curl))
  await new Promise((resolve) => curl.once('data', resolve))
  await sleep(20)
  isAborted = true
  curl.pause(CurlPause[kind])
  // Timers fire in order however slow the machine is, and the regular call is due long after these.
  const later = sleep(200).then(() => sleep(100))
  expect((await Promise.race([outcome, later]))?.code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
})

it('does not spin for a progress callback that pauses each time', async () => {
  const curl = newCurl({ URL: (await httpServer(endless)).url, NOPROGRESS: false })
  const progress = vi.fn(() => {
    curl.pause(CurlPause.Recv)
    return 0
  })
  perform(curl.setOpt('XFERINFOFUNCTION', progress)).catch(() => {})
  await sleep(300)
  expect(progress.mock.calls.length).toBeLessThan(50)
})
