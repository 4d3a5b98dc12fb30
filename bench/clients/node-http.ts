import { createWriteStream } from 'node:fs'
import http from 'node:http'
import https from 'node:https'
import type { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { createSecureContext } from 'node:tls'
import type { Job, Reply, Send } from '../job'
import { savedPath } from './load'

type Open = (url: string, options?: http.RequestOptions) => http.ClientRequest

/** Returns `request` with connections kept alive, and with one TLS context for all of them. */
export function createOpen(): Open {
  const plain = new http.Agent({ keepAlive: true })
  const secure = new https.Agent({ keepAlive: true, secureContext: createSecureContext() })
  return (url, options) =>
    url.startsWith('https:')
      ? https.request(url, { agent: secure, ...options })
      : http.request(url, { agent: plain, ...options })
}

export function textReply(request: http.ClientRequest): Promise<Reply> {
  return new Promise((resolve, reject) => {
    request.on('error', reject).on('response', (response) => {
      let data = ''
      response.on('data', (chunk: Buffer) => {
        data += chunk.toString()
      })
      response.on('error', reject).on('end', () => resolve({ statusCode: response.statusCode ?? 0, data }))
    })
  })
}

function streamReply(request: http.ClientRequest): Promise<Reply> {
  return new Promise((resolve, reject) => {
    request.on('error', reject).on('response', (data) => resolve({ statusCode: data.statusCode ?? 0, data }))
  })
}

async function savedReply(request: http.ClientRequest, path: string): Promise<Reply> {
  const { statusCode, data } = await streamReply(request)
  await pipeline(data as Readable, createWriteStream(path))
  return { statusCode, data: { path } }
}

export function createSend(job: Job): Send {
  const open = createOpen()
  if (job.kind === 'saved') return (url) => savedReply(open(url).end(), savedPath(job))
  const reply = job.kind === 'get' ? textReply : streamReply
  return (url) => reply(open(url).end())
}
