// The client of everyday-rows.ts.
import type { Job, Reply, Send } from '../job'
import { FORM_FIELDS } from '../payloads'

interface Library {
  curly: { post(url: string, options: object): Promise<Reply> }
}

export function createSend({ modulePath, body, largeFile }: Job): Send {
  const { curly }: Library = require(modulePath)
  if (body === 'file') return (url) => curly.post(url, { file: largeFile })
  if (body === 'json') return (url) => curly.post(url, { json: FORM_FIELDS })
  const httpHeader = ['Content-Type: application/json', 'Accept: application/json']
  return (url) => curly.post(url, { httpHeader, postFields: JSON.stringify(FORM_FIELDS) })
}
