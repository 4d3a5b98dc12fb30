import http from 'node:http'
import https from 'node:https'
import { createSecureContext } from 'node:tls'
import type { Job, Reply, Send } from '../job'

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

export function createSend({ kind }: Job): Send {
  const open = createOpen()
  const reply = kind === 'download' ? streamReply : textReply
  return (url) => reply(open(url).end())
}
