// A form as the body of a request. libcurl serialises it, unless it has a chosen boundary or must be signed.
import type { NativeEasy } from '../binding/addon'
import { CurlMimeOpt } from '../generated/enums'
import { FormAttacher } from '../mime/attach'
import { boundaryIn, withBoundary } from '../mime/boundary'
import { checkNestedTypes, refuseOtherBoundary, refuseOtherType } from '../mime/checks'
import type { FormDescription } from '../mime/description'
import { choosesBoundary, type PartSource, type ResolvedPart, resolveForm } from '../mime/resolve'
import { headOfMail, type Multipart, type Style, serialise, sizeInLibcurl } from '../mime/serialise'
import { options as o } from '../options/catalog'
import type { ReadonlyOptionSet } from '../options/option-set'
import type { Uploader } from '../streams/uploader'
import { speaksHttp, speaksMail } from './checks'
import type { Draft } from './draft'
import { addHeader, checkFraming, hasFramingHeaders, leaveLengthToLibcurl, removeHeaders } from './framing'
import { PayloadHash } from './signing/payload-hash'
import { signerOf } from './signing/signer'

const NO_TYPE = /^content-type:\s*$/i
const TYPE_HEADER = /^content-type[:;]/i

/** A form that we have serialised, which libcurl sends as a plain body. */
interface SerialisedForm {
  boundary: string
  /** -1 if unknown. */
  size: number
  isMail: boolean
  payloadHash: PayloadHash | undefined
}

export interface AttachedForm {
  /** The parts as `perform()` found them, and whether their names were escaped as browsers do. */
  readonly parts: ResolvedPart[]
  readonly isForBrowsers: boolean
  readonly serialised: SerialisedForm | undefined
}

export function attachForm(
  native: NativeEasy,
  options: ReadonlyOptionSet,
  uploader: Uploader,
  earlier?: AttachedForm,
): AttachedForm {
  const form = options.form as FormDescription
  const formEscape = ((options.get<number>(o.MIME_OPTIONS) ?? 0) & CurlMimeOpt.FormEscape) !== 0
  const isForBrowsers = /^https?:/i.test(options.get<string>(o.URL) ?? '') && !formEscape
  const parts = earlier?.isForBrowsers === isForBrowsers ? earlier.parts : resolveForm(form, isForBrowsers)
  const attacher = new FormAttacher(native, uploader)
  const style = formEscape ? 'formEscape' : 'form'
  const multipartAs = (subtype: string): Multipart => ({
    parts,
    type: givenType(options) ?? `multipart/${form.subtype ?? subtype}`,
    boundary: form.boundary,
  })

  let serialised: SerialisedForm | undefined
  const isChosen = form.boundary !== undefined || parts.some(choosesBoundary)
  if (isChosen && speaksMail(options)) {
    serialised = attachSerialised(attacher, options, multipartAs('mixed'), 'mail')
  } else if ((isChosen || signerOf(options)) && speaksHttp(options)) {
    serialised = attachSerialised(attacher, options, multipartAs('form-data'), style)
  } else if (hasFramingHeaders(options)) {
    const sizes = new Map<PartSource, number>()
    attacher.attachTree(parts, sizes)
    const size = sizeInLibcurl(multipartAs('form-data'), style, sizes)
    checkFraming(options, Number.isFinite(size) ? size : -1)
  } else {
    attacher.attachTree(parts)
  }
  checkNestedTypes(parts)
  return { parts, isForBrowsers, serialised }
}

function attachSerialised(
  attacher: FormAttacher,
  options: ReadonlyOptionSet,
  form: Multipart,
  style: Style,
): SerialisedForm {
  const { contentType, pieces } = serialise(form, style)
  const isMail = style === 'mail'
  if (isMail) {
    const data = headOfMail(contentType, headersOf(options))
    pieces.unshift({ content: { kind: 'data', data }, encoder: null, boundaries: [], label: 'the mail' })
  }
  const { size, sources } = attacher.attachPieces(pieces)
  const signer = signerOf(options)
  const payloadHash = signer && !signer.hasHash ? PayloadHash.ofForm(signer, { pieces, sources }) : undefined
  return { boundary: boundaryIn(contentType) as string, size, isMail, payloadHash }
}

/** Sets the options that follow from the form. */
export function describeForm(draft: Draft, { serialised }: AttachedForm): void {
  const { subtype, boundary } = draft.form as FormDescription
  const typeLines = typeLinesOf(draft)
  for (const line of typeLines) {
    refuseOtherType(line)
    refuseOtherBoundary(line, boundary)
  }
  const keptAfter = draft.current<number>(o.POSTREDIR) ?? 0
  if (serialised) {
    if (serialised.isMail) describeMail(draft, serialised)
    else describePost(draft, serialised, givenType(draft) ?? `multipart/${subtype ?? 'form-data'}`)
    // libcurl never skips into a form of its own.
    for (const option of [o.RESUME_FROM, o.RESUME_FROM_LARGE]) if (draft.has(option)) draft.set(option, null)
    draft.body = [serialised.size, keptAfter, 0]
  } else {
    // libcurl takes the form's type from this header and adds the boundary, even to an empty one.
    if (headersOf(draft).some((line) => NO_TYPE.test(line))) removeHeaders(draft, NO_TYPE)
    if (subtype && typeLines.length === 0) addHeader(draft, `Content-Type: multipart/${subtype}`)
    draft.body = ['form', keptAfter, 0]
  }
  leaveLengthToLibcurl(draft)
}

function describePost(draft: Draft, form: SerialisedForm, type: string): void {
  checkFraming(draft, form.size)
  removeHeaders(draft, TYPE_HEADER)
  addHeader(draft, `Content-Type: ${withBoundary(type, form.boundary)}`)
  draft.set(o.POST, 1)
  draft.set(o.POSTFIELDSIZE_LARGE, form.size)
}

function describeMail(draft: Draft, { size }: SerialisedForm): void {
  draft.set(o.UPLOAD, 1)
  draft.set(o.INFILESIZE_LARGE, size)
}

const NO_HEADERS: readonly string[] = []

function headersOf(options: ReadonlyOptionSet): readonly string[] {
  return options.get<string[]>(o.HTTPHEADER) ?? NO_HEADERS
}

function typeLinesOf(options: ReadonlyOptionSet): string[] {
  return headersOf(options).filter((line) => TYPE_HEADER.test(line) && !NO_TYPE.test(line))
}

function givenType(options: ReadonlyOptionSet): string | undefined {
  return typeLinesOf(options)[0]?.replace(/^[^:]*:\s*/, '')
}
