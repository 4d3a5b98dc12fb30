// The clients of form-rows.ts.
import { createReadStream } from 'node:fs'
import { PassThrough, type Readable } from 'node:stream'
import { finished } from 'node:stream/promises'
import type { Job, Reply, Send } from '../job'
import { FILE_NAME, FILE_TYPE, FORM_FIELDS, FORM_FILE_BYTES, fileContent, LARGE_BYTES } from '../payloads'
import { createOpen, textReply } from './node-http'

type Setters = {
  [Name in 'setName' | 'setData' | 'setFileData' | 'setFileName' | 'setType']: (value: unknown) => Setters
}

interface Encoded {
  contentType: string
  size: number
  stream(): Readable
}

interface Form {
  append(name: string, value: unknown, fileName?: string): Form
  addPart(): Setters
  encode(): Promise<Encoded>
}

interface Library {
  curly: { post(url: string, options: object): Promise<Reply> }
  CurlMime: new () => Form
}

function formMaker({ CurlMime }: Library, { form: way, kind, largeFile }: Job): () => Form {
  const data = fileContent(FORM_FILE_BYTES)
  const fields = kind === 'form' ? FORM_FIELDS : []
  if (way !== 'setters') {
    return () => {
      const form = new CurlMime()
      for (const { name, value } of fields) form.append(name, value)
      return form.append('file', kind === 'form' ? data : createReadStream(largeFile), FILE_NAME)
    }
  }
  return () => {
    const form = new CurlMime()
    for (const { name, value } of fields) form.addPart().setName(name).setData(value)
    const file = form.addPart().setName('file').setFileName(FILE_NAME).setType(FILE_TYPE)
    if (kind === 'form') file.setData(data)
    else file.setFileData(largeFile)
    return form
  }
}

function formDataEncoder({ largeFile }: Job): () => Promise<Encoded> {
  const FormData: typeof import('form-data') = require('form-data')
  return async () => {
    const form = new FormData()
    form.append('file', createReadStream(largeFile), { filename: FILE_NAME, knownLength: LARGE_BYTES })
    const contentType = form.getHeaders()['content-type']
    return { contentType, size: form.getLengthSync(), stream: () => form as Readable }
  }
}

/** Only the first body is sent, to the inspector. The rest are counted, and the count stands for a server's reply. */
function sendEncoded(encode: () => Promise<Encoded>, { inspectorUrl }: Job): Send {
  const open = createOpen()
  return async (url) => {
    const { contentType, size, stream } = await encode()
    if (url === inspectorUrl) {
      const headers = { 'content-type': contentType, 'content-length': size }
      return textReply(stream().pipe(open(url, { method: 'POST', headers })))
    }
    let count = 0
    const counter = new PassThrough().on('data', (chunk: Buffer) => {
      count += chunk.length
    })
    await finished(stream().pipe(counter))
    return { statusCode: 200, data: String(count) }
  }
}

export function createSend(job: Job): Send {
  if (job.client === 'form-data') return sendEncoded(formDataEncoder(job), job)
  const library: Library = require(job.modulePath)
  const makeForm = formMaker(library, job)
  if (job.form === 'encode') return sendEncoded(() => makeForm().encode(), job)
  return (url) => library.curly.post(url, { curlyMimePost: makeForm() })
}
