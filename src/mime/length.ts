// libcurl does not tell the length of a form before it sends it, so this follows its layout. The result only checks a
// user's Content-Length; libcurl works out the length of every other request itself.
import { libcurlIsAtLeast } from '../version'

/** A part as libcurl is given it. `content` is the size of its encoded bytes, -1 if unknown, or its subparts. */
export interface PartLayout {
  name: string | null
  fileName: string | null
  type: string | null
  headers: readonly string[] | null
  content: number | PartLayout[]
}

const BOUNDARY = '-'.repeat(libcurlIsAtLeast(8, 4) ? 46 : 40)
const DELIMITER_LENGTH = `\r\n--${BOUNDARY}\r\n`.length
const BASE64_LINE = 76

export function base64Length(size: number): number {
  if (size <= 0) return size
  const characters = 4 * Math.ceil(size / 3)
  return characters + 2 * Math.floor((characters - 1) / BASE64_LINE)
}

/** The bytes of a multipart body of this content type; `Infinity` if the size of a part is unknown. */
export function multipartLength(parts: readonly PartLayout[], type: string, formEscape: boolean): number {
  const isFormData = /^multipart\/form-data(?:[\s;]|$)/i.test(type)
  return parts.reduce(
    (sum, part) => sum + DELIMITER_LENGTH + partLength(part, isFormData, formEscape),
    DELIMITER_LENGTH,
  )
}

function partLength(part: PartLayout, inFormData: boolean, formEscape: boolean): number {
  const { name, fileName, content } = part
  const isType = (line: string): boolean => /^content-type:/i.test(line)
  const type = part.type ?? part.headers?.find(isType)?.replace(/^[^:]*: */, '')
  const lines = part.headers?.filter((line) => !isType(line)) ?? []

  const isNamed = name !== null || fileName !== null
  if ((inFormData || isNamed) && !lines.some((line) => /^content-disposition:/i.test(line))) {
    const parameter = (key: string, text: string | null): string =>
      text === null ? '' : `; ${key}="${escapeName(text, formEscape)}"`
    const disposition = inFormData ? 'form-data' : 'attachment'
    lines.push(
      `Content-Disposition: ${disposition}${parameter('name', name)}${parameter('filename', fileName)}`,
    )
  }

  let length: number
  if (typeof content === 'number') {
    if (type !== undefined) lines.push(`Content-Type: ${type}`)
    length = content < 0 ? Infinity : content
  } else {
    lines.push(`Content-Type: ${type ?? 'multipart/mixed'}; boundary=${BOUNDARY}`)
    length = multipartLength(content, type ?? '', formEscape)
  }
  return length + Buffer.byteLength([...lines, '', ''].join('\r\n'))
}

function escapeName(text: string, formEscape: boolean): string {
  return formEscape ? text.replace(/["\\]/g, '\\$&') : text.replace(/["\r\n]/g, encodeURIComponent)
}
