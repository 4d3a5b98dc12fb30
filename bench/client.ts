// One Node client in its own process. Usage: client.js <job as JSON> [seconds...]
// It works for each duration, taken from the arguments or else from stdin, and prints a Sample for each.
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { createInterface } from 'node:readline'
import { setTimeout } from 'node:timers/promises'
import { checkedRequest } from './clients/checked-request'
import type { Job, Sample, Send } from './job'
import { peakBytes } from './peak-memory'

/** Loads no client but the one under test, whose memory is measured. */
function loadClient({ body, client, form, usesFetch }: Job): Promise<{ createSend(job: Job): Send }> {
  if (body) return import('./clients/everyday')
  if (form) return import('./clients/forms')
  switch (usesFetch ? 'fetch' : client) {
    case 'curlwire':
    case 'node-libcurl':
      return import('./clients/curly')
    case 'undici':
      return import('./clients/undici')
    case 'node:http':
      return import('./clients/node-http')
    case 'fetch':
    case 'impit':
      return import('./clients/fetch')
    case 'form-data':
      return import('./clients/form-data')
    case 'C':
    case 'tus-js-client':
      throw new Error(`The ${client} client is a program of its own`)
  }
}

async function measure(request: () => Promise<void>, concurrency: number, duration: number): Promise<Sample> {
  let requests = 0
  const cpuBefore = process.cpuUsage()
  const start = performance.now()
  const end = start + duration * 1000
  const lane = async (): Promise<void> => {
    do {
      await request()
      requests++
    } while (performance.now() < end)
  }
  await Promise.all(Array.from({ length: concurrency }, lane))
  const seconds = (performance.now() - start) / 1000
  const { user, system } = process.cpuUsage(cpuBefore)
  return { requests, seconds, cpuSeconds: (user + system) / 1e6, peakBytes: peakBytes() }
}

async function withLoopDelay(work: () => Promise<Sample>): Promise<Sample> {
  const delay = monitorEventLoopDelay({ resolution: 1 })
  delay.enable()
  // A stall is recorded only between two ticks, so the monitor ticks before and after the work.
  await setTimeout(2)
  const sample = await work()
  await setTimeout(2)
  delay.disable()
  return { ...sample, loopDelayP99Ms: delay.percentile(99) / 1e6, loopDelayMaxMs: delay.max / 1e6 }
}

async function main([jobText = '', ...durations]: string[]): Promise<void> {
  const job: Job = JSON.parse(jobText)
  let wireRatio: number | undefined
  const resume = async (): Promise<void> => {
    wireRatio = await (await import('./clients/resumed')).downloadThroughCuts(job)
  }
  const request =
    job.kind === 'resumed' ? resume : await checkedRequest(job, (await loadClient(job)).createSend(job))
  for await (const duration of durations.length > 0 ? durations : createInterface(process.stdin)) {
    if (job.leadsIn) await measure(request, job.concurrency, 0)
    const work = (): Promise<Sample> => measure(request, job.concurrency, Number(duration))
    console.log(JSON.stringify({ ...(await (job.watchLoop ? withLoopDelay(work) : work())), wireRatio }))
  }
}

main(process.argv.slice(2)).then(
  () => process.exit(0),
  (error: unknown) => {
    console.error(String(error))
    process.exit(1)
  },
)
