import { isDate } from 'node:util/types'
import { badArgument, mustBe, wrongArgument } from '../errors'
import { checkOneLine, checkText } from './checks'

export interface ContentDisposition {
  /** @defaultValue `'form-data'` */
  type?: string
  name?: string
  fileName?: string
}

/** The headers that {@link HttpPart.setHeader} knows, with the value that each takes. */
export interface HttpPartHeaders {
  'Content-Type': string
  'Content-Disposition': string | ContentDisposition
  /** The exact size of the content, which is checked. */
  'Content-Length': number
  'Content-ID': string
  'Content-Description': string
  'Content-Encoding': string
  'Content-Language': string
  'Content-Location': string
  'Content-Range': string
  /** Only says how the content is encoded already. */
  'Content-Transfer-Encoding': string
  'Last-Modified': Date
  ETag: string
  Location: string
}

type Format = (name: string, value: unknown) => string

const FORMATS: Record<keyof HttpPartHeaders, Format> = {
  'Content-Type': checkOneLine,
  'Content-Disposition': formatDisposition,
  'Content-Length': formatLength,
  'Content-ID': checkOneLine,
  'Content-Description': checkOneLine,
  'Content-Encoding': checkOneLine,
  'Content-Language': checkOneLine,
  'Content-Location': checkOneLine,
  'Content-Range': checkOneLine,
  'Content-Transfer-Encoding': checkOneLine,
  'Last-Modified': formatDate,
  ETag: checkOneLine,
  Location: checkOneLine,
}

/** The header's usual spelling, and its value as text. */
export function formatKnownHeader(name: unknown, value: unknown): [name: string, value: string] {
  const wanted = typeof name === 'string' ? name.toLowerCase() : undefined
  const known = Object.entries(FORMATS).find(([candidate]) => candidate.toLowerCase() === wanted)
  if (!known) {
    throw badArgument(
      `${mustBe('A known header', `one of ${Object.keys(FORMATS).join(', ')}`, name)}. Use setRawHeader`,
    )
  }
  const [spelling, format] = known
  return [spelling, format(spelling, value)]
}

/** Escapes as browsers do, so that a name stays a name. */
function quote(what: string, value: unknown): string {
  return `"${checkText(what, value).replace(/["\r\n]/g, encodeURIComponent)}"`
}

function formatDisposition(header: string, value: unknown): string {
  if (typeof value !== 'object' || value === null) return checkOneLine(header, value)
  // The header itself spells it `filename`.
  const {
    type = 'form-data',
    name,
    filename,
    fileName = filename,
  } = value as ContentDisposition & { filename?: string }
  if (typeof type !== 'string' || !/^[\w!#$%&'*+.^`|~-]+$/.test(type)) {
    throw wrongArgument('The type of a disposition', 'one word, such as form-data or inline', type)
  }
  const fields = [type]
  if (name !== undefined) fields.push(`name=${quote('The name of a part', name)}`)
  if (fileName !== undefined) fields.push(`filename=${quote('The file name of a part', fileName)}`)
  return fields.join('; ')
}

function formatLength(header: string, value: unknown): string {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return String(value)
  throw wrongArgument(header, 'a whole number of bytes', value)
}

function formatDate(header: string, value: unknown): string {
  if (isDate(value) && !Number.isNaN(value.getTime())) return value.toUTCString()
  throw wrongArgument(header, 'a valid Date', value)
}
