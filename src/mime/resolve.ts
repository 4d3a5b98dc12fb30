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
  /** The one that was chosen for its subparts. */
  boundary: string | undefined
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
 * `libcurlEscapes` is false where libcurl would write a name's line break as it is.
 */
export function resolveForm({ parts }: FormDescription, libcurlEscapes: boolean): ResolvedPart[] {
  return parts.map((part) => {
    const { content, encoder } = part
    const name = libcurlEscapes ? part.name : escapeLineBreaks(part.name)
    const fileName = libcurlEscapes ? fileNameOf(part) : escapeLineBreaks(fileNameOf(part))
    const type = part.type ?? (findHeader(part, 'content-type:') ? null : defaultType(content, fileName))
    const headers =
      encoder && !findHeader(part, 'content-transfer-encoding:')
        ? [`Content-Transfer-Encoding: ${encoder}`, ...(part.headers ?? [])]
        : part.headers
    const resolved = content.kind === 'subparts' ? resolveForm(content.form, libcurlEscapes) : content
    const boundary = content.kind === 'subparts' ? content.form.boundary : undefined
    return { name, fileName, type, headers, encoder, content: resolved, boundary }
  })
}

export function choosesBoundary({ boundary, content }: ResolvedPart): boolean {
  return boundary !== undefined || (Array.isArray(content) && content.some(choosesBoundary))
}

/** Its type, whether that was set or is among its headers. */
export function givenTypeOf(part: ResolvedPart): string | undefined {
  return part.type ?? findHeader(part, 'content-type:')?.replace(/^[^:]*: */, '')
}

/** The type that libcurl picks for a part that has none. */
export function typeByName(fileName: string | null): string | undefined {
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

export function findHeader({ headers }: { headers: string[] | null }, prefix: string): string | undefined {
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
