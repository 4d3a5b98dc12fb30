import { flatten } from '../core/option-objects'
import { checkArguments } from '../curly/arguments'
import type { CurlyOptions } from '../curly/types'
import { badArgument, wrongSecret, wrongType } from '../errors'
import { optionCatalog } from '../options/catalog'
import { DEFAULT_POLICY, type RetryPolicy, toRetryPolicy } from '../steps/retry-policy'
import { bytesOf } from '../support/bytes'
import { show } from '../support/show'
import { type ResumableOptions, SETTLED_BY_TUS } from './types'

const USUAL_POLICY: RetryPolicy = { ...DEFAULT_POLICY, limit: 5 }
const METADATA_KEY = /^[!-+\--~]+$/
/** libcurl's options for the URL, the method, and for a body or its size. */
const SHAPES_REQUEST =
  /^(?:CUSTOMREQUEST|HTTPGET|HTTPPOST|INFILESIZE|MIMEPOST|NOBODY|POST|POSTFIELDS|POSTFIELDSIZE|PUT|RANGE|READDATA|READFUNCTION|REQUEST_TARGET|RESUME_FROM|UPLOAD|URL)(?:_LARGE)?$/

/** The checked options of one upload. */
export interface Settings extends Pick<ResumableOptions, 'onUploadProgress' | 'onUploadUrl' | 'uploadUrl'> {
  readonly retry: RetryPolicy | undefined
  readonly chunkSize: number | undefined
  readonly size: number | undefined
  /** The value of `Upload-Metadata`, which may be empty. */
  readonly metadata: string
  /** The options that every request has. */
  readonly shared: CurlyOptions
}

export function settingsOf(given: ResumableOptions | undefined): Settings {
  checkArguments(given, [])
  const options: ResumableOptions = given ? flatten(given) : {}
  const { chunkSize, metadata, onUploadProgress, onUploadUrl, retry, size, uploadUrl, ...shared } = options
  for (const [key, value] of Object.entries(shared)) {
    if (value !== undefined && value !== null && isSettledByTus(key))
      throw badArgument(
        `uploadResumable makes its own requests and reads their replies, so it takes no ${key}. Remove it`,
      )
  }
  for (const [name, callback] of Object.entries({ onUploadProgress, onUploadUrl })) {
    if (callback && typeof callback !== 'function') throw wrongType(name, 'a function', callback)
  }
  if (typeof (uploadUrl ?? '') !== 'string' && !(uploadUrl instanceof URL))
    throw wrongType('uploadUrl', 'a string or a URL', uploadUrl)
  return {
    chunkSize: checkCount('chunkSize', chunkSize, 1),
    size: checkCount('size', size, 0),
    metadata: encodeMetadata(metadata ?? {}),
    retry: retry === undefined ? USUAL_POLICY : toRetryPolicy(retry, USUAL_POLICY),
    onUploadProgress,
    onUploadUrl,
    uploadUrl,
    shared,
  }
}

function isSettledByTus(key: string): boolean {
  return (
    SETTLED_BY_TUS.some((name) => name === key) || SHAPES_REQUEST.test(optionCatalog.find(key)?.name ?? '')
  )
}

function checkCount(name: string, value: number | null | undefined, least: number): number | undefined {
  if (value === undefined || value === null) return undefined
  if (Number.isSafeInteger(value) && value >= least) return value
  throw wrongType(name, `a whole number of bytes, at least ${least}`, value)
}

function encodeMetadata(metadata: object): string {
  if (Object.prototype.toString.call(metadata) !== '[object Object]')
    throw wrongSecret('metadata', 'an object of values by name', metadata)
  const pairs = Object.entries(metadata).flatMap(([key, value]: [string, unknown]) => {
    if (value === undefined) return []
    if (!METADATA_KEY.test(key))
      throw badArgument(`The key ${show(key)} of metadata must be ASCII, with no space or comma. Rename it`)
    const bytes = bytesOf(typeof value === 'number' || typeof value === 'boolean' ? String(value) : value)
    if (!bytes) throw wrongSecret(`${show(key)} of metadata`, 'a string, a number, a boolean or bytes', value)
    return `${key} ${Buffer.from(bytes).toString('base64')}`.trimEnd()
  })
  return pairs.join(',')
}
