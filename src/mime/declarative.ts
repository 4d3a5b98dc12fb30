import { badArgument, wrongArgument, wrongType } from '../errors'
import type { UploadSource } from '../streams/stream-source'
import type { Bytes } from '../support/bytes'
import { show } from '../support/show'
import type { MimeEncoder } from './description'
import { isPackageFormData, type PackageFormData } from './form-data-package'
import { CurlMime, type CurlMimePart, descriptionOf, isFormData, setDataWithoutCopy } from './mime'
import { withUsualKeys } from './part-keys'

interface CurlyMimePartCommon {
  name: string
  mimeType?: string
  fileName?: string
  encoder?: MimeEncoder
  /** `Name: value` lines. */
  headers?: string[]
}

/** A part as an object, for `setMimePost` and `curlyMimePost`. */
export type CurlyMimePart = CurlyMimePartCommon &
  (
    | { type: 'data'; data: string | Bytes | Blob }
    | { type: 'file'; file: string }
    | { type: 'stream'; stream: UploadSource; size?: number }
    | { type: 'subparts'; parts: CurlyMimePart[] }
  )

/** Anything that can be sent as a form. */
export type MimePost = readonly CurlyMimePart[] | CurlMime | FormData | PackageFormData

/** With `skipsCopy`, the bytes of a list's parts are not copied, so the transfer must start before they can change. */
export function toMime(value: MimePost, skipsCopy = false): CurlMime {
  if (descriptionOf(value)) return value as CurlMime
  if (isFormData(value) || isPackageFormData(value)) return CurlMime.from(value)
  if (!Array.isArray(value)) throw wrongType('A form', 'an array of parts, a CurlMime or a FormData', value)
  return addParts(new CurlMime(), value, skipsCopy)
}

function addParts(mime: CurlMime, parts: readonly CurlyMimePart[], skipsCopy = false): CurlMime {
  for (const given of parts) {
    if (typeof given !== 'object' || given === null) throw wrongType('A part', 'an object', given)
    const description = withUsualKeys(given)
    const { name, mimeType, fileName, encoder, headers } = description
    const part = mime.addPart().setName(name ?? null)
    setContent(part, description, skipsCopy)
    if (mimeType !== undefined) part.setType(mimeType)
    if (fileName !== undefined) part.setFileName(fileName)
    if (encoder !== undefined) part.setEncoder(encoder)
    if (headers !== undefined) part.setHeaders(headers)
  }
  return mime
}

function setContent(part: CurlMimePart, description: CurlyMimePart, skipsCopy: boolean): unknown {
  switch (description.type) {
    case 'data': {
      const { data } = description
      return skipsCopy && data instanceof Uint8Array ? setDataWithoutCopy(part, data) : part.setData(data)
    }
    case 'file':
      return part.setFileData(description.file)
    case 'stream':
      return part.setDataStream(description.stream, undefined, description.size)
    case 'subparts': {
      if (!Array.isArray(description.parts))
        throw wrongType('The parts of a part', 'an array', description.parts)
      // Nested before it is filled, so that a list that holds itself meets the limit on depth.
      const subparts = new CurlMime()
      part.setSubparts(subparts)
      return addParts(subparts, description.parts, skipsCopy)
    }
    default:
      throw wrongArgument(
        'The type of a part',
        'data, file, stream or subparts',
        (description as CurlyMimePart).type,
      )
  }
}

const HTTPPOST_KEYS = ['name', 'contents', 'file', 'type', 'filename']

/** The form for the `HTTPPOST` option. */
export function fromHttpPost(fields: unknown): CurlMime {
  if (!Array.isArray(fields)) throw wrongType('HTTPPOST', 'an array of fields or null', fields)
  return addParts(new CurlMime(), Array.from(fields, toPart))
}

function toPart(field: unknown): CurlyMimePart {
  if (typeof field !== 'object' || field === null) throw wrongType('A field of HTTPPOST', 'an object', field)
  const entries = Object.entries(field).map(([key, value]) => [key.toLowerCase(), value] as const)
  const unknown = entries.find(([key]) => !HTTPPOST_KEYS.includes(key))
  if (unknown)
    throw wrongArgument('A key of an HTTPPOST field', `one of ${HTTPPOST_KEYS.join(', ')}`, unknown[0])
  const { name, contents, file, type, filename } = Object.fromEntries(entries)
  if (name === undefined || (contents === undefined) === (file === undefined)) {
    throw badArgument(`A field of HTTPPOST needs a name, and either contents or a file: ${show(field)}`)
  }
  const common = { name, mimeType: type, fileName: filename }
  return file === undefined ? { ...common, type: 'data', data: contents } : { ...common, type: 'file', file }
}
