import { createReadStream } from 'node:fs'
import type { ClientRequest } from 'node:http'
import FormData from 'form-data'
import type { Job, Send } from '../job'
import { FILE_NAME, FILE_TYPE, FORM_FIELDS, FORM_FILE_BYTES, fileContent, LARGE_BYTES } from '../payloads'
import { createOpen, textReply } from './node-http'

export function createSend({ kind, largeFile, tuned, piped }: Job): Send {
  const open = createOpen()
  const file = { filename: FILE_NAME, contentType: FILE_TYPE }
  const smallFile = fileContent(FORM_FILE_BYTES)

  const post = (url: string, form: FormData): ClientRequest =>
    open(url, { method: 'POST', headers: form.getHeaders({ 'content-length': form.getLengthSync() }) })

  const sendSmall: Send = (url) => {
    const form = new FormData()
    for (const { name, value } of FORM_FIELDS) form.append(name, value)
    form.append('file', smallFile, file)
    const request = post(url, form)
    return textReply(piped ? form.pipe(request) : request.end(form.getBuffer()))
  }

  const sendLarge: Send = (url) => {
    const form = new FormData()
    const stream = createReadStream(largeFile, tuned ? { highWaterMark: 2 ** 20 } : {})
    form.append('file', stream, { ...file, knownLength: LARGE_BYTES })
    return textReply(form.pipe(post(url, form)))
  }

  return kind === 'form' ? sendSmall : sendLarge
}
