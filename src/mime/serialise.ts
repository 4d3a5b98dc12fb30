// libcurl takes no boundary and does not hand over a body, so this lays a form out exactly as libcurl does.
import { quirks } from '../binding/quirks'
import { derivedBoundary, randomBoundary, withBoundary } from './boundary'
import { type Coding, encodedSize, encodedSizeOfData } from './encoders'
import { findHeader, givenTypeOf, labelOf, type PartSource, type ResolvedPart, typeByName } from './resolve'

/** A stretch of a body: a delimiter, the headers of a part, or its content. */
export interface Piece extends Coding {
  content: PartSource
}

/** Mail has defaults of its own, and shares with `formEscape` the backslashes in names. */
export type Style = 'form' | 'formEscape' | 'mail'

export interface Multipart {
  parts: readonly ResolvedPart[]
  type: string
  boundary: string | undefined
}

export interface Serialised {
  contentType: string
  pieces: Piece[]
}

const LIBCURL_BOUNDARY = '-'.repeat(quirks.hasShortBoundary ? 40 : 46)

export function serialise(form: Multipart, style: Style, makeBoundary = randomBoundary): Serialised {
  const pieces: Piece[] = []
  const addText = (data: string, label: string, boundaries: readonly string[]): void => {
    pieces.push({ content: { kind: 'data', data }, encoder: null, boundaries, label })
  }

  /** `around` lists the boundaries outside that content could hold by chance. A random one is not among them. */
  const addParts = (
    { parts, type, boundary: chosen }: Multipart,
    boundary: string,
    around: readonly string[],
    owner: string,
  ): void => {
    const boundaries = chosen !== undefined || around.length > 0 ? [...around, boundary] : around
    const inFormData = /^multipart\/form-data(?:[\t ;]|$)/i.test(type)
    let lineBreak = ''
    for (const part of parts) {
      const { content, encoder } = part
      const label = labelOf(part)
      addText(`${lineBreak}--${boundary}\r\n`, owner, around)
      lineBreak = '\r\n'
      if (Array.isArray(content)) {
        const inner = {
          parts: content,
          type: givenTypeOf(part) ?? 'multipart/mixed',
          boundary: part.boundary,
        }
        const innerBoundary =
          inner.boundary ??
          (boundaries.length > 0 ? derivedBoundary(boundaries, pieces.length) : makeBoundary())
        addText(headOf(part, withBoundary(inner.type, innerBoundary), inFormData, style), label, boundaries)
        addParts(inner, innerBoundary, boundaries, label)
      } else {
        addText(headOf(part, typeOfContent(part, style), inFormData, style), label, boundaries)
        pieces.push({ content, encoder, boundaries, label })
      }
    }
    addText(`${lineBreak}--${boundary}--\r\n`, owner, around)
  }

  const boundary = form.boundary ?? makeBoundary()
  addParts(form, boundary, [], 'the form')
  return { contentType: withBoundary(form.type, boundary), pieces }
}

/** What goes before the body of a mail. `lines` are the user's. */
export function headOfMail(contentType: string, lines: readonly string[]): string {
  const version = lines.some((line) => /^mime-version[:;]/i.test(line)) ? [] : ['Mime-Version: 1.0']
  return joinHead([`Content-Type: ${contentType}`, ...version, ...lines.filter(isNotType)])
}

/** The bytes of all the pieces, or `Infinity`. `sizeOf` gives the size of a source, with -1 if unknown. */
export function sizeOfPieces(
  pieces: readonly Piece[],
  sizeOf: (content: Exclude<PartSource, { kind: 'data' }>, label: string) => number,
): number {
  let total = 0
  for (const { content, encoder, label } of pieces) {
    total +=
      content.kind === 'data'
        ? encodedSizeOfData(encoder, content.data)
        : encodedSize(encoder, sizeOf(content, label))
  }
  return total
}

/** The length that libcurl will find for a form that it serialises itself, which it does not tell beforehand. */
export function sizeInLibcurl(form: Multipart, style: Style, sizes: ReadonlyMap<PartSource, number>): number {
  const { pieces } = serialise(form, style, () => LIBCURL_BOUNDARY)
  return sizeOfPieces(pieces, (content) => sizes.get(content) ?? -1)
}

function typeOfContent(part: ResolvedPart, style: Style): string | undefined {
  const guess = typeByName(part.fileName)
  return givenTypeOf(part) ?? (style === 'mail' && guess === 'text/plain' ? undefined : guess)
}

function headOf(part: ResolvedPart, type: string | undefined, inFormData: boolean, style: Style): string {
  const { name, fileName, headers, content } = part
  const lines: string[] = []
  if ((inFormData || name !== null || fileName !== null) && !findHeader(part, 'content-disposition:')) {
    const parameter = (key: string, text: string | null): string =>
      text === null ? '' : `; ${key}="${escapeName(text, style)}"`
    const disposition = inFormData ? 'form-data' : 'attachment'
    lines.push(
      `Content-Disposition: ${disposition}${parameter('name', name)}${parameter('filename', fileName)}`,
    )
  }
  if (type !== undefined) {
    lines.push(`Content-Type: ${type}`)
    if (style === 'mail' && !Array.isArray(content) && !findHeader(part, 'content-transfer-encoding:'))
      lines.push('Content-Transfer-Encoding: 8bit')
  }
  return joinHead([...lines, ...(headers?.filter(isNotType) ?? [])])
}

const isNotType = (line: string): boolean => !/^content-type:/i.test(line)

const joinHead = (lines: readonly string[]): string => [...lines, '', ''].join('\r\n')

function escapeName(text: string, style: Style): string {
  return style === 'form' ? text.replace(/["\r\n]/g, encodeURIComponent) : text.replace(/["\\]/g, '\\$&')
}
