import { binding, type NativeEasy } from '../binding/addon'
import { badRequest, sizeMismatch } from '../errors'
import { type Option, options as o } from '../options/catalog'
import type { ReadonlyOptionSet } from '../options/option-set'
import { hasSources } from '../options/option-set'
import { checkLine } from '../options/text'
import { schemeOfUrl } from '../options/url'
import { type FileRange, inspectFile } from '../streams/file'
import { StreamSource } from '../streams/stream-source'
import type { Uploader } from '../streams/uploader'
import { BodyCallbacks } from './callbacks'
import { speaksHttp } from './checks'
import type { Draft } from './draft'
import { type AttachedForm, attachForm, describeForm } from './form'
import {
  addHeader,
  checkFraming,
  frameNoBody,
  framesByHand,
  leaveLengthToLibcurl,
  lengthInHeaders,
} from './framing'
import { PayloadHash } from './signing/payload-hash'
import { signerOf } from './signing/signer'

const LABEL = 'the body'
/** A 301 and a 302, in the bits of `POSTREDIR`. */
const KEEPS_PUT = 0b011

type SizeOptions = readonly [small: Option, large: Option]
const POST_SIZE: SizeOptions = [o.POSTFIELDSIZE, o.POSTFIELDSIZE_LARGE]
const UPLOAD_SIZE: SizeOptions = [o.INFILESIZE, o.INFILESIZE_LARGE]

export interface Sender {
  readonly native: NativeEasy
  readonly options: ReadonlyOptionSet
  readonly thisArg: object
}

/** A body that comes from outside the options. */
export type UploadedSource = StreamSource | FileRange

/** What `attachSources` found, for the plan. */
export interface Attached {
  /** Of all sources together; `Infinity` if one is unknown. */
  readonly size: number
  readonly source?: UploadedSource | undefined
  readonly form?: AttachedForm | undefined
  readonly payloadHash: PayloadHash | undefined
}

/** Tells the native transfer where the request's bytes come from. `earlier` is from before a late change of options. */
export function attachSources(
  sender: Sender,
  uploader: Uploader,
  source?: UploadedSource,
  earlier?: Attached,
): Attached {
  const { native, options } = sender
  if (source && (options.method === 'form' || postsFields(options))) {
    throw badRequest(
      'The request has both an upload stream and a form or POSTFIELDS, and can send only one. Remove the other',
    )
  }
  if (options.method === 'form') {
    const form = attachForm(native, options, uploader, earlier?.form)
    return { size: uploader.totalSize, form, payloadHash: form.serialised?.payloadHash }
  }
  if (source) {
    if (resumeOffset(options) > 0) {
      throw badRequest('RESUME_FROM cannot skip into a stream. Give READDATA or a READFUNCTION in its place')
    }
    if (source instanceof StreamSource) {
      source.size = sizeOfSource(options, source)
      // A program that frames the body itself may take it from a stream that goes on, such as a socket.
      source.mayStayOpen = declaredSize(options) < 0 && framesByHand(options)
    }
    native.setBodySource(uploader.add(source, LABEL).index)
  } else if (options.has(o.READFUNCTION)) {
    const size = sendsNoBody(options, false) ? -1 : sizeOfSource(options)
    // libcurl's own option for the size may ask for only the start of what the callback has.
    const callbacks = new BodyCallbacks(options, sender.thisArg, size, size !== declaredSize(options))
    native.setBodySource(uploader.addSyncSource(callbacks, LABEL, size).index)
  } else {
    const descriptor = options.get<number>(o.READDATA) as number
    if (!sendsNoBody(options, false) && !options.has(o.POSTFIELDS)) checkFileSize(options, descriptor)
    native.setBodySource(uploader.add({ file: descriptor, start: 0, size: -1 }, LABEL).index)
  }
  return { size: uploader.totalSize, source, payloadHash: hashOfSource(options, source) }
}

function hashOfSource(
  options: ReadonlyOptionSet,
  given: UploadedSource | undefined,
): PayloadHash | undefined {
  const signer = signerOf(options)
  if (!signer || signer.hasHash || postsFields(options) || !hasBody(options, given !== undefined))
    return undefined
  const source = given ?? (options.has(o.READFUNCTION) ? undefined : rangeOfReadData(options))
  return PayloadHash.ofBody(signer, LABEL, source)
}

/** The bytes that libcurl will read from `READDATA`, if that is a regular file. */
function rangeOfReadData(options: ReadonlyOptionSet): FileRange | undefined {
  const file = options.get<number>(o.READDATA) as number
  const { size: held, version } = inspectFile(file)
  if (held < 0) return undefined
  const position = binding.positionOf(file)
  const declared = sizeOfSource(options)
  const end = declared < 0 ? held : position + declared
  const start = position + resumeOffset(options)
  return { file, start, size: Math.max(end - start, 0), version, mayGrow: declared >= 0 }
}

/** libcurl would stall or fail on a file that is too short, and overrun or cut one that is too long. */
function checkFileSize(options: ReadonlyOptionSet, descriptor: number): void {
  const size = sizeOfSource(options)
  if (size < 0 || !speaksHttp(options)) return
  const held = inspectFile(descriptor).size
  // A program that sizes the body as libcurl asks may mean to send only a piece of the file.
  const mayBePiece = declaredSize(options) >= 0 || framesByHand(options)
  if (held >= 0 && (held < size || (held > size && !mayBePiece))) throw sizeMismatch(LABEL, size, held)
}

/** Sets the method, and the other options that follow from the body. */
export function describeBody(draft: Draft, attached: Attached | undefined): void {
  const source = attached?.source
  if (attached?.form) describeForm(draft, attached.form)
  else if (draft.method === 'post') describePost(draft, source)
  else if (sendsNoBody(draft, source !== undefined)) describeNoBody(draft)
  else describeUpload(draft, source)
  const type = blobOf(source)?.type
  if (type) addTypeOfBlob(draft, type)
  const hashLine = attached?.payloadHash?.line
  if (hashLine) addHeader(draft, hashLine)
}

const blobOf = (source: UploadedSource | undefined): Blob | undefined =>
  source instanceof StreamSource ? source.blob : undefined

function addTypeOfBlob(draft: Draft, type: string): void {
  const hasType = draft.get<string[]>(o.HTTPHEADER)?.some((line) => /^content-type[:;]/i.test(line))
  if (!hasType && speaksHttp(draft))
    addHeader(draft, `Content-Type: ${checkLine('The type of a Blob', type)}`)
}

/** Whether the request sends a form, `POSTFIELDS`, or a source that is not declared as empty. */
export function hasBody(options: ReadonlyOptionSet, hasStream: boolean): boolean {
  if (sendsNoBody(options, hasStream)) return false
  if (options.method === 'form' || postsFields(options)) return true
  return (hasStream || hasSources(options)) && sizeOfSource(options) !== 0
}

function postsFields(options: ReadonlyOptionSet): boolean {
  return options.method === 'post' && options.has(o.POSTFIELDS)
}

function sendsNoBody({ method }: ReadonlyOptionSet, hasStream: boolean): boolean {
  return method === 'head' || (method === 'get' && !hasStream)
}

function describeNoBody(draft: Draft): void {
  if (draft.method === 'head') draft.set(o.NOBODY, 1)
  // RTSP has requests of its own kinds, and sends the fields with some of them.
  if (draft.has(o.POSTFIELDS) && schemeOfUrl(draft.url) === 'rtsp') draft.fields = draft.get(o.POSTFIELDS)
  frameNoBody(draft)
}

function describePost(draft: Draft, source: UploadedSource | undefined): void {
  const fields = draft.get<string | Uint8Array>(o.POSTFIELDS)
  const held = fields === undefined ? 0 : Buffer.byteLength(fields)
  const hasSource = fields === undefined && (source !== undefined || hasSources(draft))
  const declared = declaredSize(draft)
  const size = hasSource ? sizeOfSource(draft, source) : declared >= 0 ? declared : held
  if (!hasSource && size > held) {
    throw badRequest(
      `POSTFIELDSIZE is ${size}, which is more than POSTFIELDS holds. Correct it, or set it to null`,
    )
  }
  draft.set(o.POST, 1)
  if (fields === undefined) draft.set(o.POSTFIELDSIZE_LARGE, size)
  else draft.fields = size === held ? fields : Buffer.from(fields).subarray(0, size)
  expectPlainBody(draft, size, draft.current<number>(o.POSTREDIR) ?? 0)
}

function describeUpload(draft: Draft, source: UploadedSource | undefined): void {
  draft.set(o.UPLOAD, 1)
  const hasSource = source !== undefined || hasSources(draft)
  if (!hasSource && !speaksHttp(draft)) return
  const declared = declaredSize(draft)
  if (!hasSource && declared > 0) throw sizeMismatch(LABEL, declared, 0)
  const size = hasSource ? sizeOfSource(draft, source) : 0
  if (size !== declared) draft.set(o.INFILESIZE_LARGE, size)
  expectPlainBody(draft, size, KEEPS_PUT)
}

function expectPlainBody(draft: Draft, size: number, keptAfter: number): void {
  const skipped = resumeOffset(draft)
  checkFraming(draft, size < 0 ? size : Math.max(size - skipped, 0))
  leaveLengthToLibcurl(draft)
  draft.body = [size, keptAfter, skipped]
}

function resumeOffset(options: ReadonlyOptionSet): number {
  return Math.max(options.get<number>(o.RESUME_FROM) ?? options.get<number>(o.RESUME_FROM_LARGE) ?? 0, 0)
}

function sizeIn(options: ReadonlyOptionSet, [small, large]: SizeOptions): number {
  return Math.max(options.get<number>(small) ?? options.get<number>(large) ?? -1, -1)
}

/** The size in the option that libcurl reads for this kind of request, or -1. */
function declaredSize(options: ReadonlyOptionSet): number {
  return sizeIn(options, options.method === 'post' ? POST_SIZE : UPLOAD_SIZE)
}

/** The size of a stream, a `READFUNCTION` or `READDATA`, or -1. */
function sizeOfSource(options: ReadonlyOptionSet, source?: UploadedSource): number {
  const given = givenSize(options)
  return given < 0 ? (blobOf(source)?.size ?? given) : given
}

/** The size wherever the user has given it, or -1. */
function givenSize(options: ReadonlyOptionSet): number {
  const declared = declaredSize(options)
  if (declared >= 0 || !speaksHttp(options)) return declared
  const length = lengthInHeaders(options)
  if (length >= 0) return length + resumeOffset(options)
  if (options.method === 'post') return sizeIn(options, UPLOAD_SIZE)
  // Beside POSTFIELDS, it is the size of those.
  return options.has(o.POSTFIELDS) ? -1 : sizeIn(options, POST_SIZE)
}
