import { basename, extname } from 'node:path'
import { show } from '../support/show'
import type { Content, FormDescription, MimeEncoder, PartDescription } from './description'

/** Where the bytes of a part come from. */
export type PartSource = Exclude<Content, { kind: 'subparts' }>

/** A part with every default filled in. */
export interface ResolvedPart {
  name: string | null
  fileName: string | null
  type: string | null
  /** The user's own lines, and the one that names the encoder. */
  headers: string[] | null
  encoder: MimeEncoder | null
  content: PartSource | ResolvedPart[]
}

/** The extensions that libcurl knows. */
const TYPES = new Map([
  ['.gif', 'image/gif'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.png', 'image/png'],
  ['.svg', 'image/svg+xml'],
  ['.txt', 'text/plain'],
  ['.htm', 'text/html'],
  ['.html', 'text/html'],
  ['.pdf', 'application/pdf'],
  ['.xml', 'application/xml'],
])

/**
 * What a form sends, worked out from its description alone: nothing is opened or changed.
 * `escapesLineBreaks` is false where libcurl would write a name's line break as it is.
 */
export function resolveForm({ parts }: FormDescription, escapesLineBreaks: boolean): ResolvedPart[] {
  return parts.map((part) => {
    const { content, encoder } = part
    const name = escapesLineBreaks ? part.name : escapeLineBreaks(part.name)
    const fileName = escapesLineBreaks ? fileNameOf(part) : escapeLineBreaks(fileNameOf(part))
    const type = part.type ?? (findHeader(part, 'content-type:') ? null : defaultType(content, fileName))
    const headers =
      encoder && !findHeader(part, 'content-transfer-encoding:')
        ? [`Content-Transfer-Encoding: ${encoder}`, ...(part.headers ?? [])]
        : part.headers
    const resolved = content.kind === 'subparts' ? resolveForm(content.form, escapesLineBreaks) : content
    return { name, fileName, type, headers, encoder, content: resolved }
  })
}

/** The header lines that libcurl writes for a part of a multipart of `parentType`, though not in its order. */
export function headerLinesOf(
  part: ResolvedPart,
  parentType: string,
  formEscape: boolean,
  boundary: string,
): string[] {
  const { name, fileName, content } = part
  const lines = part.headers?.filter((line) => !/^content-type:/i.test(line)) ?? []
  const inFormData = /^multipart\/form-data(?:[\s;]|$)/i.test(parentType)
  if ((inFormData || name !== null || fileName !== null) && !findHeader(part, 'content-disposition:')) {
    const parameter = (key: string, text: string | null): string =>
      text === null ? '' : `; ${key}="${escapeName(text, formEscape)}"`
    const disposition = inFormData ? 'form-data' : 'attachment'
    lines.push(
      `Content-Disposition: ${disposition}${parameter('name', name)}${parameter('filename', fileName)}`,
    )
  }
  const type = typeOf(part)
  if (type !== undefined)
    lines.push(`Content-Type: ${type}${Array.isArray(content) ? `; boundary=${boundary}` : ''}`)
  return lines
}

/** Its type, wherever that was given, or else the one that libcurl picks. */
export function typeOf(part: ResolvedPart): string | undefined {
  const { type, fileName, content } = part
  const given = type ?? findHeader(part, 'content-type:')?.replace(/^[^:]*: */, '')
  if (given !== undefined || Array.isArray(content)) return given ?? 'multipart/mixed'
  return TYPES.get(fileName?.slice(fileName.lastIndexOf('.')).toLowerCase() ?? '')
}

/** How an error names the part. */
export function labelOf(part: ResolvedPart): string {
  const disposition = findHeader(part, 'content-disposition:')
  const name = part.name ?? part.fileName ?? disposition?.match(/name="([^"]*)"/)?.[1]
  return name === undefined ? 'a part with no name' : `the part ${show(name)}`
}

function fileNameOf({ fileName, content }: PartDescription): string | null {
  if (fileName !== undefined) return fileName
  return content.kind === 'file' ? basename(content.path) : null
}

function findHeader({ headers }: { headers: string[] | null }, prefix: string): string | undefined {
  return headers?.find((line) => line.toLowerCase().startsWith(prefix))
}

function defaultType(content: Content, fileName: string | null): string | null {
  if (content.kind === 'subparts') return content.form.subtype ? `multipart/${content.form.subtype}` : null
  if (content.kind === 'stream') return content.defaultType ?? null
  if (content.kind !== 'file' || fileName === null) return null
  // libcurl would look at the path too, but to it our files are callbacks.
  const guess = (name: string): string | undefined => TYPES.get(extname(name).toLowerCase())
  return guess(fileName) ?? guess(content.path) ?? 'application/octet-stream'
}

function escapeLineBreaks(text: string | null): string | null {
  return text?.replace(/[\r\n]/g, encodeURIComponent) ?? null
}

function escapeName(text: string, formEscape: boolean): string {
  return formEscape ? text.replace(/["\\]/g, '\\$&') : text.replace(/["\r\n]/g, encodeURIComponent)
}
