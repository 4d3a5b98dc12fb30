import { binding, type NativeEasy } from '../binding/addon'
import { badRequest, sizeMismatch } from '../errors'
import { CurlCode } from '../generated/enums'
import { type Option, options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { checkLine } from '../options/text'
import { type FileRange, inspectFile } from '../streams/file'
import type { StreamSource } from '../streams/stream-source'
import type { Uploader } from '../streams/uploader'
import { BodyCallbacks } from './callbacks'
import { speaksHttp } from './checks'
import { attachForm, describeForm, type SerialisedForm } from './form'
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
  readonly settings: Settings
  readonly thisArg: object
}

/** Whether the request reads anything but `POSTFIELDS`. */
export function hasSources(settings: Settings): boolean {
  return settings.method === 'form' || settings.has(o.READFUNCTION) || settings.has(o.READDATA)
}

/** What `attachSources` found, for `describeBody`. */
export interface AttachedBody {
  form?: SerialisedForm | undefined
  payloadHash?: PayloadHash | undefined
}

/** Tells the native transfer where the request's bytes come from. */
export function attachSources(
  { native, settings, thisArg }: Sender,
  uploader: Uploader,
  stream?: StreamSource,
): AttachedBody {
  if (stream && (settings.method === 'form' || postsFields(settings))) {
    throw badRequest(
      'The request has both an upload stream and a form or POSTFIELDS, and can send only one. Remove the other',
    )
  }
  if (settings.method === 'form' && settings.form) {
    const form = attachForm(native, settings, uploader)
    return { form, payloadHash: form?.payloadHash }
  }
  if (stream) {
    if (resumeOffset(settings) > 0) {
      throw badRequest('RESUME_FROM cannot skip into a stream. Give READDATA or a READFUNCTION in its place')
    }
    stream.size = sizeOfSource(settings, stream)
    // A program that frames the body itself may take it from a stream that goes on, such as a socket.
    stream.mayStayOpen = declaredSize(settings) < 0 && framesByHand(settings)
    native.setBodySource(uploader.addStream(stream, LABEL).index)
  } else if (settings.has(o.READFUNCTION)) {
    const size = sendsNoBody(settings, false) ? -1 : sizeOfSource(settings)
    // libcurl's own option for the size may ask for only the start of what the callback has.
    const callbacks = new BodyCallbacks(settings, thisArg, size, size !== declaredSize(settings))
    native.setBodySource(uploader.addSyncSource(callbacks, LABEL, size).index)
  } else {
    const descriptor = settings.get<number>(o.READDATA) as number
    if (!sendsNoBody(settings, false) && !settings.has(o.POSTFIELDS)) checkFileSize(settings, descriptor)
    native.setBodySource(uploader.add({ file: descriptor, start: 0, size: -1 }, LABEL).index)
  }
  return { payloadHash: hashOfSource(settings, stream) }
}

function hashOfSource(settings: Settings, stream: StreamSource | undefined): PayloadHash | undefined {
  const signer = signerOf(settings)
  if (!signer || signer.hasHash || postsFields(settings) || !hasBody(settings, stream !== undefined))
    return undefined
  const source = stream ?? (settings.has(o.READFUNCTION) ? undefined : rangeOfReadData(settings))
  return PayloadHash.ofBody(settings, signer, LABEL, source)
}

/** The bytes that libcurl will read from `READDATA`, if that is a regular file. */
function rangeOfReadData(settings: Settings): FileRange | undefined {
  const file = settings.get<number>(o.READDATA) as number
  const { size: held, version } = inspectFile(file)
  if (held < 0) return undefined
  const position = binding.positionOf(file)
  const declared = sizeOfSource(settings)
  const end = declared < 0 ? held : position + declared
  const start = position + resumeOffset(settings)
  return { file, start, size: Math.max(end - start, 0), version, mayGrow: declared >= 0 }
}

/** libcurl would stall or fail on a file that is too short, and overrun or cut one that is too long. */
function checkFileSize(settings: Settings, descriptor: number): void {
  const size = sizeOfSource(settings)
  if (size < 0 || !speaksHttp(settings)) return
  const held = inspectFile(descriptor).size
  // A program that sizes the body as libcurl asks may mean to send only a piece of the file.
  const mayBePiece = declaredSize(settings) >= 0 || framesByHand(settings)
  if (held >= 0 && (held < size || (held > size && !mayBePiece))) throw sizeMismatch(LABEL, size, held)
}

/** Sets the options that follow from the body. */
export function describeBody(
  { native, settings }: Sender,
  stream: StreamSource | undefined,
  attached?: AttachedBody,
): void {
  const { method, form } = settings
  if (method === 'form' && form) {
    describeForm(native, settings, attached?.form)
  } else if (method === 'post') {
    describePost(native, settings, stream)
  } else if (sendsNoBody(settings, stream !== undefined)) {
    frameNoBody(settings)
  } else {
    describeUpload(native, settings, stream)
  }
  if (stream?.blob?.type) addTypeOfBlob(settings, stream.blob.type)
  attached?.payloadHash?.addHeader()
}

function addTypeOfBlob(settings: Settings, type: string): void {
  const hasType = settings.get<string[]>(o.HTTPHEADER)?.some((line) => /^content-type[:;]/i.test(line))
  if (!hasType && speaksHttp(settings))
    addHeader(settings, `Content-Type: ${checkLine('The type of a Blob', type)}`)
}

/** Whether the request sends a form, `POSTFIELDS`, or a source that is not declared as empty. */
export function hasBody(settings: Settings, hasStream: boolean): boolean {
  if (sendsNoBody(settings, hasStream)) return false
  if (settings.method === 'form' || postsFields(settings)) return true
  return (hasStream || hasSources(settings)) && sizeOfSource(settings) !== 0
}

function postsFields(settings: Settings): boolean {
  return settings.method === 'post' && settings.has(o.POSTFIELDS)
}

function sendsNoBody({ method }: Settings, hasStream: boolean): boolean {
  return method === 'head' || (method === 'get' && !hasStream)
}

function describePost(native: NativeEasy, settings: Settings, stream: StreamSource | undefined): void {
  const fieldsSize = settings.get<number>(o.POSTFIELDS)
  const hasSource = fieldsSize === undefined && (stream !== undefined || hasSources(settings))
  const declared = declaredSize(settings)
  const size = hasSource ? sizeOfSource(settings, stream) : declared >= 0 ? declared : (fieldsSize ?? 0)
  if ((!hasSource && size > (fieldsSize ?? 0)) || native.setPostSize(size) !== CurlCode.CURLE_OK) {
    throw badRequest(
      `POSTFIELDSIZE is ${size}, which is more than POSTFIELDS holds. Correct it, or set it to null`,
    )
  }
  expectPlainBody(native, settings, size, settings.current<number>(o.POSTREDIR) ?? 0)
}

function describeUpload(native: NativeEasy, settings: Settings, stream: StreamSource | undefined): void {
  // Otherwise libcurl would send a GET and never read the stream.
  if (settings.method === 'get') settings.override(o.UPLOAD, 1)
  const hasSource = stream !== undefined || hasSources(settings)
  if (!hasSource && !speaksHttp(settings)) return
  const declared = declaredSize(settings)
  if (!hasSource && declared > 0) throw sizeMismatch(LABEL, declared, 0)
  const size = hasSource ? sizeOfSource(settings, stream) : 0
  if (size !== declared) settings.override(o.INFILESIZE_LARGE, size)
  expectPlainBody(native, settings, size, KEEPS_PUT)
}

function expectPlainBody(native: NativeEasy, settings: Settings, size: number, keptAfter: number): void {
  const skipped = resumeOffset(settings)
  checkFraming(settings, size < 0 ? size : Math.max(size - skipped, 0))
  leaveLengthToLibcurl(settings)
  native.expectBody(size, keptAfter, skipped)
}

function resumeOffset(settings: Settings): number {
  return Math.max(settings.get<number>(o.RESUME_FROM) ?? settings.get<number>(o.RESUME_FROM_LARGE) ?? 0, 0)
}

function sizeIn(settings: Settings, [small, large]: SizeOptions): number {
  return Math.max(settings.get<number>(small) ?? settings.get<number>(large) ?? -1, -1)
}

/** The size in the option that libcurl reads for this kind of request, or -1. */
function declaredSize(settings: Settings): number {
  return sizeIn(settings, settings.method === 'post' ? POST_SIZE : UPLOAD_SIZE)
}

/** The size of a stream, a `READFUNCTION` or `READDATA`, or -1. */
function sizeOfSource(settings: Settings, stream?: StreamSource): number {
  const given = givenSize(settings)
  return given < 0 && stream?.blob ? stream.blob.size : given
}

/** The size wherever the user has given it, or -1. */
function givenSize(settings: Settings): number {
  const declared = declaredSize(settings)
  if (declared >= 0 || !speaksHttp(settings)) return declared
  const length = lengthInHeaders(settings)
  if (length >= 0) return length + resumeOffset(settings)
  if (settings.method === 'post') return sizeIn(settings, UPLOAD_SIZE)
  // Beside POSTFIELDS, it is the size of those.
  return settings.has(o.POSTFIELDS) ? -1 : sizeIn(settings, POST_SIZE)
}
