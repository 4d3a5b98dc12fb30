import { createServer, type IncomingMessage, type Server } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { isDeepStrictEqual } from 'node:util'
import busboy from 'busboy'
import { FILE_NAME, FORM_FIELDS, FORM_FILE_BYTES } from '../payloads'

async function parseForm(request: IncomingMessage) {
  const fields: typeof FORM_FIELDS = []
  const files: { fileName?: string; encoding: string; chunks: Buffer[] }[] = []
  const parser = busboy({ headers: request.headers })
  parser.on('field', (name, value) => fields.push({ name, value }))
  parser.on('file', (_name, stream, { filename, encoding }) => {
    const chunks: Buffer[] = []
    files.push({ fileName: filename, encoding, chunks })
    // The parser fails with the same error.
    stream.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', () => {})
  })
  await pipeline(request, parser)
  return { fields, files }
}

/** Joins the lines first, in place: Node's decoder is slower on text with line breaks. */
function decodeBase64Lines(text: Buffer): Buffer {
  const LINE_LENGTH = 76
  let length = 0
  for (let start = 0; start < text.length; start += LINE_LENGTH + '\r\n'.length) {
    const end = Math.min(start + LINE_LENGTH, text.length)
    text.copyWithin(length, start, end)
    length += end - start
  }
  return Buffer.from(text.toString('latin1', 0, length), 'base64')
}

async function inspect(request: IncomingMessage, largeContent: Buffer): Promise<void> {
  const [kind, bytes = largeContent.length] = request.url?.slice(1).split('?') ?? []
  if (!request.headers['content-type']?.startsWith('multipart/')) {
    const whole = kind === 'form' ? Buffer.from(JSON.stringify(FORM_FIELDS)) : largeContent
    if (!whole.equals(await buffer(request))) throw new Error('the body is wrong')
    return
  }
  const { fields, files } = await parseForm(request)
  const [file] = files
  if (!isDeepStrictEqual(fields, kind === 'form' ? FORM_FIELDS : [])) throw new Error('the fields are wrong')
  if (files.length !== 1 || file?.fileName !== FILE_NAME) throw new Error('the file part is wrong')
  if ((file.encoding === 'base64') !== (kind === 'base64')) throw new Error('the encoding is wrong')
  const sent = Buffer.concat(file.chunks)
  const content = kind === 'base64' ? decodeBase64Lines(sent) : sent
  const wanted = largeContent.subarray(0, kind === 'form' ? FORM_FILE_BYTES : Number(bytes))
  if (!content.equals(wanted)) throw new Error('the content of the file is wrong')
}

/**
 * Parses an upload to /<kind>, or /<kind>?<size of the file>, compares every byte, and replies as the upload server does.
 * Each client sends it one upload, before anything is timed.
 */
export function createInspector(largeContent: Buffer): Server {
  return createServer((request, response) => {
    const reply = (status: number, text?: string): void => {
      response.writeHead(status, { 'content-type': 'text/plain', connection: 'close' }).end(text)
    }
    inspect(request, largeContent).then(
      () => reply(200, request.headers['content-length']),
      (error: Error) => reply(400, error.message),
    )
  })
}
