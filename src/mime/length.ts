// libcurl does not tell the length of a form before it sends it, so this follows its layout. The result only checks a
// user's Content-Length; libcurl works out the length of every other request itself.
import { quirks } from '../binding/quirks'
import { headerLinesOf, type ResolvedPart, typeOf } from './resolve'

const BOUNDARY = '-'.repeat(quirks.hasShortBoundary ? 40 : 46)
const DELIMITER_LENGTH = `\r\n--${BOUNDARY}\r\n`.length
const BASE64_LINE = 76

/** The bytes of a multipart body of this type, or `Infinity`. `sizes` has those of its sources, with -1 if unknown. */
export function multipartLength(
  parts: readonly ResolvedPart[],
  type: string,
  formEscape: boolean,
  sizes: ReadonlyMap<ResolvedPart, number>,
): number {
  return parts.reduce((sum, part) => {
    const head = [...headerLinesOf(part, type, formEscape, BOUNDARY), '', ''].join('\r\n')
    const content = Array.isArray(part.content)
      ? multipartLength(part.content, typeOf(part) ?? '', formEscape, sizes)
      : encodedSize(part, sizes.get(part) ?? -1)
    return sum + DELIMITER_LENGTH + Buffer.byteLength(head) + content
  }, DELIMITER_LENGTH)
}

function encodedSize({ encoder }: ResolvedPart, size: number): number {
  if (size === 0) return 0
  if (size < 0 || encoder === 'quoted-printable') return Infinity
  if (encoder !== 'base64') return size
  const characters = 4 * Math.ceil(size / 3)
  return characters + 2 * Math.floor((characters - 1) / BASE64_LINE)
}
