import { createSecureContext } from 'node:tls'
import { Client, type Dispatcher, Pool, request } from 'undici'
import type { Job, Send } from '../job'

const PIPELINE_DEPTH = 10

function createDispatcher({ url, concurrency, http2 = false, tuned }: Job): Dispatcher {
  const { origin, protocol } = new URL(url)
  const options: Client.Options = {
    headersTimeout: 0,
    bodyTimeout: 0,
    allowH2: http2,
    connect: protocol === 'https:' ? { secureContext: createSecureContext() } : {},
  }
  if (http2 || concurrency === 1) return new Client(origin, { ...options, pipelining: concurrency })
  const pipelining = tuned ? PIPELINE_DEPTH : 1
  return new Pool(origin, { ...options, pipelining, connections: concurrency / pipelining })
}

export function createSend(job: Job): Send {
  const dispatcher = createDispatcher(job)
  if (job.kind === 'download') {
    return async (url) => {
      const { statusCode, body } = await request(url, { dispatcher, highWaterMark: 2 ** 20 })
      return { statusCode, data: body }
    }
  }
  const options = { dispatcher, blocking: false }
  return async (url) => {
    const { statusCode, body } = await request(url, options)
    return { statusCode, data: await body.text() }
  }
}
