import type { NativeEasy } from '../binding'
import { fault } from '../errors'
import { CurlCode, CurlMimeOpt } from '../generated/enums'
import { FormAttacher } from '../mime/attach'
import { refuseBoundary } from '../mime/checks'
import { options as o } from '../options/lookup'
import type { StreamSource } from '../streams/stream-source'
import type { Uploader } from '../streams/uploader'
import { BodyCallbacks } from './callbacks'
import type { Settings } from './settings'

const LABEL = 'the body'
/** A 301 and a 302, in the bits of `POSTREDIR`. */
const KEEPS_PUT = 0b011

interface Sender {
  readonly native: NativeEasy
  readonly settings: Settings
  readonly face: object
}

/** Whether the request reads anything but `POSTFIELDS`. */
export function hasSources(settings: Settings): boolean {
  return settings.method === 'form' || settings.has(o.READFUNCTION) || settings.has(o.READDATA)
}

/** Tells the native transfer where the request's bytes come from. */
export function attachSources(
  { native, settings, face }: Sender,
  uploader: Uploader,
  stream?: StreamSource,
): void {
  if (stream && (settings.method === 'form' || (settings.method === 'post' && settings.has(o.POSTFIELDS)))) {
    const message =
      'The request has both an upload stream and a form or POSTFIELDS, and can send only one. Remove the other'
    throw fault(message, CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
  }
  if (settings.method === 'form' && settings.form) {
    const formEscape = (settings.get<number>(o.MIME_OPTIONS) ?? 0) & CurlMimeOpt.FormEscape
    const isHttp = /^https?:/i.test(settings.get<string>(o.URL) ?? '')
    new FormAttacher(native, uploader, isHttp && !formEscape).attach(settings.form)
  } else if (stream) {
    if (resumeOffset(settings) > 0) {
      const message = 'RESUME_FROM cannot skip into a stream. Give READDATA or a READFUNCTION in its place'
      throw fault(message, CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
    }
    stream.size = declaredSize(settings)
    native.setBodySource(uploader.addStream(stream, LABEL).index)
  } else if (settings.has(o.READFUNCTION)) {
    const size = declaredSize(settings)
    native.setBodySource(uploader.addSyncSource(new BodyCallbacks(settings, face, size), LABEL, size).index)
  } else {
    native.setBodySource(uploader.addDescriptor(settings.get<number>(o.READDATA) as number, LABEL).index)
  }
}

/** Sets the options that follow from the body. */
export function describeBody({ native, settings }: Sender, hasStream: boolean): void {
  const { method, form } = settings
  if (method === 'form' && form) {
    describeForm(settings, form.subtype)
    native.expectBody('form', settings.get<number>(o.POSTREDIR) ?? 0, 0)
  } else if (method === 'post') {
    describePost(native, settings, hasStream)
  } else if (method === 'upload' ? hasStream || hasSources(settings) : method === 'get' && hasStream) {
    // Otherwise libcurl would send a GET and never read the stream.
    if (method === 'get') settings.override(o.UPLOAD, 1)
    expectPlainBody(native, settings, declaredSize(settings), KEEPS_PUT)
  }
}

function describePost(native: NativeEasy, settings: Settings, hasStream: boolean): void {
  const isEmpty = !hasStream && !hasSources(settings) && !settings.has(o.POSTFIELDS)
  const size = isEmpty ? Math.max(declaredSize(settings), 0) : declaredSize(settings)
  if ((isEmpty && size > 0) || native.setPostSize(size) !== CurlCode.CURLE_OK) {
    const message = `POSTFIELDSIZE is ${size}, which is more than POSTFIELDS holds. Correct it, or set it to null`
    throw fault(message, CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
  }
  const sizeSent = size < 0 ? (settings.get<number>(o.POSTFIELDS) ?? size) : size
  expectPlainBody(native, settings, sizeSent, settings.get<number>(o.POSTREDIR) ?? 0)
}

function expectPlainBody(native: NativeEasy, settings: Settings, size: number, keptAfter: number): void {
  const onWire = size < 0 ? lengthInHeaders(settings) : -1
  if (onWire >= 0) native.expectBody(onWire, keptAfter, 0)
  else native.expectBody(size, keptAfter, resumeOffset(settings))
}

function lengthInHeaders(settings: Settings): number {
  const line = settings.get<string[]>(o.HTTPHEADER)?.find((each) => /^content-length:\s*\d+\s*$/i.test(each))
  return line ? Number(line.slice('content-length:'.length)) : -1
}

function resumeOffset(settings: Settings): number {
  return Math.max(settings.get<number>(o.RESUME_FROM) ?? settings.get<number>(o.RESUME_FROM_LARGE) ?? 0, 0)
}

/** libcurl takes the type of the outermost form from the request's header, and adds the boundary. */
function describeForm(settings: Settings, subtype: string | undefined): void {
  const headers = settings.get<string[]>(o.HTTPHEADER) ?? []
  const typeLine = headers.find((line) => /^content-type[:;]/i.test(line))
  refuseBoundary(typeLine)
  if (subtype && !typeLine)
    settings.override(o.HTTPHEADER, [...headers, `Content-Type: multipart/${subtype}`])
}

function declaredSize(settings: Settings): number {
  const [small, large] =
    settings.method === 'post' ? [o.POSTFIELDSIZE, o.POSTFIELDSIZE_LARGE] : [o.INFILESIZE, o.INFILESIZE_LARGE]
  return Math.max(settings.get<number>(small) ?? settings.get<number>(large) ?? -1, -1)
}
