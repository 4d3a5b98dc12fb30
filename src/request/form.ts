// A form as the body of a request. libcurl serialises it, unless it has a chosen boundary or must be signed.
import type { NativeEasy } from '../binding/addon'
import { badRequest } from '../errors'
import { CurlMimeOpt } from '../generated/enums'
import { FormAttacher } from '../mime/attach'
import { boundaryIn, withBoundary } from '../mime/boundary'
import { checkNestedTypes, refuseOtherBoundary, refuseOtherType } from '../mime/checks'
import type { FormDescription } from '../mime/description'
import { choosesBoundary, type PartSource, resolveForm } from '../mime/resolve'
import { headOfMail, type Multipart, type Style, serialise, sizeInLibcurl } from '../mime/serialise'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import type { Uploader } from '../streams/uploader'
import { speaksHttp, speaksMail } from './checks'
import { addHeader, checkFraming, hasFramingHeaders, leaveLengthToLibcurl, removeHeaders } from './framing'
import { PayloadHash } from './signing/payload-hash'
import { signerOf } from './signing/signer'

const NO_TYPE = /^content-type:\s*$/i
const TYPE_HEADER = /^content-type[:;]/i

/** A form that we have serialised, which libcurl sends as a plain body. */
export interface SerialisedForm {
  boundary: string
  /** -1 if unknown. */
  size: number
  /** The user's headers, if they are part of the body. */
  mailHeaders: readonly string[] | undefined
  payloadHash: PayloadHash | undefined
}

export function attachForm(
  native: NativeEasy,
  settings: Settings,
  uploader: Uploader,
): SerialisedForm | undefined {
  const form = settings.form as FormDescription
  const formEscape = ((settings.get<number>(o.MIME_OPTIONS) ?? 0) & CurlMimeOpt.FormEscape) !== 0
  const isHttp = /^https?:/i.test(settings.get<string>(o.URL) ?? '')
  const parts = resolveForm(form, isHttp && !formEscape)
  const attacher = new FormAttacher(native, uploader)
  const style = formEscape ? 'formEscape' : 'form'
  const multipartAs = (subtype: string): Multipart => ({
    parts,
    type: givenType(settings) ?? `multipart/${form.subtype ?? subtype}`,
    boundary: form.boundary,
  })

  let serialised: SerialisedForm | undefined
  const isChosen = form.boundary !== undefined || parts.some(choosesBoundary)
  if (isChosen && speaksMail(settings)) {
    serialised = attachSerialised(attacher, settings, multipartAs('mixed'), 'mail')
  } else if ((isChosen || signerOf(settings)) && speaksHttp(settings)) {
    serialised = attachSerialised(attacher, settings, multipartAs('form-data'), style)
  } else if (hasFramingHeaders(settings)) {
    const sizes = new Map<PartSource, number>()
    attacher.attachTree(parts, sizes)
    const size = sizeInLibcurl(multipartAs('form-data'), style, sizes)
    checkFraming(settings, Number.isFinite(size) ? size : -1)
  } else {
    attacher.attachTree(parts)
  }
  checkNestedTypes(parts)
  return serialised
}

function attachSerialised(
  attacher: FormAttacher,
  settings: Settings,
  form: Multipart,
  style: Style,
): SerialisedForm {
  const { contentType, pieces } = serialise(form, style)
  const mailHeaders = style === 'mail' ? headersOf(settings) : undefined
  if (mailHeaders) {
    const data = headOfMail(contentType, mailHeaders)
    pieces.unshift({ content: { kind: 'data', data }, encoder: null, boundaries: [], label: 'the mail' })
  }
  const { size, sources } = attacher.attachPieces(pieces)
  const signer = signerOf(settings)
  const payloadHash =
    signer && !signer.hasHash ? PayloadHash.ofForm(settings, signer, { pieces, sources }) : undefined
  return { boundary: boundaryIn(contentType) as string, size, mailHeaders, payloadHash }
}

/** Sets the options that follow from the form. */
export function describeForm(
  native: NativeEasy,
  settings: Settings,
  serialised: SerialisedForm | undefined,
): void {
  const { subtype, boundary } = settings.form as FormDescription
  const typeLines = typeLinesOf(settings)
  for (const line of typeLines) {
    refuseOtherType(line)
    refuseOtherBoundary(line, boundary)
  }
  const keptAfter = settings.current<number>(o.POSTREDIR) ?? 0
  if (serialised) {
    if (serialised.mailHeaders) describeMail(settings, serialised)
    else
      describePost(native, settings, serialised, givenType(settings) ?? `multipart/${subtype ?? 'form-data'}`)
    // libcurl never skips into a form of its own.
    for (const option of [o.RESUME_FROM, o.RESUME_FROM_LARGE])
      if (settings.has(option)) settings.override(option, null)
    native.expectBody(serialised.size, keptAfter, 0)
  } else {
    // libcurl takes the form's type from this header and adds the boundary, even to an empty one.
    if (headersOf(settings).some((line) => NO_TYPE.test(line))) removeHeaders(settings, NO_TYPE)
    if (subtype && typeLines.length === 0) addHeader(settings, `Content-Type: multipart/${subtype}`)
    native.expectBody('form', keptAfter, 0)
  }
  leaveLengthToLibcurl(settings)
}

function describePost(native: NativeEasy, settings: Settings, form: SerialisedForm, type: string): void {
  checkFraming(settings, form.size)
  removeHeaders(settings, TYPE_HEADER)
  addHeader(settings, `Content-Type: ${withBoundary(type, form.boundary)}`)
  // With this among the overrides, the handle's own method comes back after the transfer.
  settings.override(o.HTTPGET, 1)
  native.postFromSource(form.size)
}

function describeMail(settings: Settings, { mailHeaders, size }: SerialisedForm): void {
  if (headersOf(settings) !== mailHeaders)
    throw badRequest('HTTPHEADER was changed after the mail was composed. Set it before perform()')
  settings.override(o.UPLOAD, 1)
  settings.override(o.INFILESIZE_LARGE, size)
}

const NO_HEADERS: readonly string[] = []

function headersOf(settings: Settings): readonly string[] {
  return settings.get<string[]>(o.HTTPHEADER) ?? NO_HEADERS
}

function typeLinesOf(settings: Settings): string[] {
  return headersOf(settings).filter((line) => TYPE_HEADER.test(line) && !NO_TYPE.test(line))
}

function givenType(settings: Settings): string | undefined {
  return typeLinesOf(settings)[0]?.replace(/^[^:]*:\s*/, '')
}
