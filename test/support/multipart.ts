import type { IncomingHttpHeaders } from 'node:http'
import busboy from 'busboy'

export interface FormPart {
  name: string
  fileName?: string
  /** The media type, without parameters; `text/plain` if the part had none. */
  type: string
  /** The Content-Transfer-Encoding; `7bit` if the part had none. `data` is not decoded. */
  encoding: string
  data: Buffer
}

/** The parts of a multipart/form-data request, in order, as busboy reads them. Rejects on a cut body. */
export function readForm(request: { headers: IncomingHttpHeaders; body: Buffer }): Promise<FormPart[]> {
  return new Promise((resolve, reject) => {
    const parts: FormPart[] = []
    busboy({
      headers: request.headers,
      // Latin-1 maps bytes to characters one to one, so a field's bytes can be recovered.
      defCharset: 'latin1',
      defParamCharset: 'utf8',
      preservePath: true,
      limits: { fieldSize: Number.POSITIVE_INFINITY },
    })
      .on('field', (name, value, { mimeType, encoding }) => {
        parts.push({ name, type: mimeType, encoding, data: Buffer.from(value, 'latin1') })
      })
      .on('file', (name, stream, { filename, mimeType, encoding }) => {
        const part = { name, fileName: filename, type: mimeType, encoding, data: Buffer.alloc(0) }
        parts.push(part)
        stream.toArray().then((chunks) => {
          part.data = Buffer.concat(chunks)
        }, reject)
      })
      .on('error', reject)
      // The last file's chunks are joined in a microtask.
      .on('close', () => setImmediate(resolve, parts))
      .end(request.body)
  })
}
