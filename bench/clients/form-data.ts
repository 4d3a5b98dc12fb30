import { createReadStream } from 'node:fs'
import FormData from 'form-data'
import type { Job, Send } from '../job'
import { FILE_NAME, FILE_TYPE, FORM_FIELDS, FORM_FILE_BYTES, fileContent, LARGE_BYTES } from '../payloads'
import { slowStream } from './load'
import { createOpen, textReply } from './node-http'

export function createSend({ kind, largeFile, tuned, bytes = LARGE_BYTES }: Job): Send {
  const open = createOpen()
  const file = { filename: FILE_NAME, contentType: FILE_TYPE }
  const smallFile = fileContent(FORM_FILE_BYTES)

  return (url) => {
    const form = new FormData()
    if (kind === 'form') {
      for (const { name, value } of FORM_FIELDS) form.append(name, value)
      form.append('file', smallFile, file)
    } else {
      const stream =
        kind === 'slow' ? slowStream() : createReadStream(largeFile, tuned ? { highWaterMark: 2 ** 20 } : {})
      form.append('file', stream, { ...file, knownLength: bytes })
    }
    const headers = form.getHeaders({ 'content-length': form.getLengthSync() })
    // Piping costs less than one write of `getBuffer()`, for the small form too.
    return textReply(form.pipe(open(url, { method: 'POST', headers })))
  }
}
