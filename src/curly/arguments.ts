import { isPromise } from 'node:util/types'
import { isPlain } from '../core/option-objects'
import { HstsStore } from '../hsts/store'
import { isPackageFormData } from '../mime/form-data-package'
import { HttpPart } from '../mime/http-part'
import { descriptionOf, isFormData } from '../mime/mime'
import { stateOfShare } from '../share/share'
import { isUploadSource } from '../streams/stream-source'
import { viewOf } from '../support/bytes'
import { kindOf } from '../support/show'

/** Throws unless `options` is an object of options or is falsy, as `condition && options` may be. */
export function checkArguments(options: unknown, extra: readonly unknown[]): void {
  if (extra.some((value) => value !== undefined && value !== null)) {
    throw new TypeError(
      'curly takes no argument after its options. Put a body among them, as json, body or file, or as postFields, curlyMimePost or curlyStreamUpload',
    )
  }
  if (!options || isPlain(options)) return
  const remedy = remedyFor(options)
  if (remedy)
    throw new TypeError(`The options must be an object of options, not ${kindOf(options)}. ${remedy}`)
}

/** Nothing for an object that may hold options, as an instance of a program's own class does. */
function remedyFor(value: unknown): string | undefined {
  if (typeof value === 'function') return 'curly takes no callback: await its result'
  if (typeof value !== 'object' || value === null || viewOf(value)) return 'Give it as body or postFields'
  if (descriptionOf(value) || isFormData(value) || isPackageFormData(value))
    return 'Give a form as body or curlyMimePost'
  if (value instanceof HttpPart) return 'Append it to a CurlMime, and give that as body or curlyMimePost'
  if (isUploadSource(value)) return 'Give a stream as body or curlyStreamUpload'
  if (Array.isArray(value)) return 'Give data as json, parts as curlyMimePost, or header lines as httpHeader'
  if (value instanceof HstsStore) return 'Give it as hstsStore'
  if (stateOfShare(value)) return 'Give it as share'
  if (isPromise(value)) return 'Await it first'
  // By tag, which also knows the classes of polyfills and of other realms.
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1)
  if (tag === 'URLSearchParams') return 'Give it as query, body or postFields'
  if (tag === 'Blob' || tag === 'File') return 'Give it as body or curlyStreamUpload'
  if (tag === 'Headers') return "Give it as headers, or 'Name: value' lines as httpHeader"
  if (tag === 'AbortSignal') return 'Give it as signal'
  if (tag === 'URL') return 'Give it as the first argument, or as baseUrl'
  if (tag === 'Map') return 'Convert it with Object.fromEntries'
  const isOpaque = tag !== 'Object' && tag !== 'Module' && Object.keys(value).length === 0
  return isOpaque ? 'Give a plain object, with any body as json, body or postFields' : undefined
}
