import { isUtf8 } from 'node:buffer'
import util from 'node:util'
import type { Received } from '../binding/addon'
import { checkBodySize } from './limits'

const USUAL_TYPE = /^[^;]*(; ?charset=utf-8)?$/i
/** Encodings in which bytes below 128 need not be ASCII. */
const NOT_ASCII_BASED = /^(utf-16|iso-2022-jp)/
const [NUL, ESCAPE] = [0x00, 0x1b]

/** The Encoding standard's name for the charset of a `Content-Type`. Nothing for UTF-8 or an unknown label. */
export function encodingOf(contentType: string): string | undefined {
  if (USUAL_TYPE.test(contentType)) return undefined
  try {
    const parameters = contentType.slice(contentType.indexOf(';'))
    const label = new util.MIMEType(`text/plain${parameters}`).params.get('charset')
    const { encoding } = new util.TextDecoder(label ?? 'utf-8')
    // The standard reads GBK with the decoder of its superset, but Node does not.
    return encoding === 'utf-8' ? undefined : encoding === 'gbk' ? 'gb18030' : encoding
  } catch {
    return undefined
  }
}

/** As in a browser, a byte-order mark outranks the label. That of UTF-8 stays in the text, as in Node. */
export function decodeText(body: Received, labelled: string | undefined): string {
  if (typeof body === 'string' && !(labelled && NOT_ASCII_BASED.test(labelled))) return body
  checkBodySize(body.length, true)
  const bytes = toBuffer(body)
  const encoding = encodingOfMark(bytes) ?? labelled ?? 'utf-8'
  if (encoding === 'utf-8') return bytes.toString()
  // Unless it streams, the decoder of some Node versions reads windows-1252 as ISO 8859-1, which has no euro sign.
  const decoder = new util.TextDecoder(encoding)
  return decoder.decode(bytes, { stream: true }) + decoder.decode()
}

/** JSON is UTF-8 by definition, and servers often mislabel it. The label counts only if it cannot be that. */
export function decodeJson(body: Received, labelled: string | undefined): string {
  if (!labelled) return decodeText(body, undefined)
  const bytes = toBuffer(body)
  const isMislabelled = isUtf8(bytes) && !bytes.includes(NUL) && !bytes.includes(ESCAPE)
  return decodeText(body, isMislabelled ? undefined : labelled)
}

export function toBuffer(body: Received): Buffer {
  return typeof body === 'string' ? Buffer.from(body, 'latin1') : body
}

function encodingOfMark(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 'utf-8' : undefined
}
