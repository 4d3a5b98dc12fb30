import { Curl } from '../api/curl'
import { agentOf } from '../api/curl-agent'
import { OWN_OPTIONS, refuseUnknownKey } from '../core/option-names'
import { checkHooks, checkOption } from '../core/option-values'
import { badArgument, wrongType } from '../errors'
import { toMime } from '../mime/declarative'
import type { FormDescription } from '../mime/description'
import { options as o, optionCatalog } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import { toText } from '../options/text'
import { isNormalUrl } from '../options/url'
import { type Body, streamedBody } from '../request/body'
import { IDEMPOTENT } from '../request/idempotence'
import { Report } from '../request/report'
import type { Manners, Request } from '../request/request'
import { takeContent } from './content'
import { withHeaders, withLines } from './headers'
import type { MergedOptions } from './merged-options'
import { isGiven } from './named-values'
import { openOutput } from './output-checks'
import type { CurlyOptions } from './types'
import { locate } from './url'

export const NO_OPTIONS: CurlyOptions = {}
const NO_HEADERS: readonly string[] = []

/** A request of `curly`, whose output is a file that must be committed or discarded. */
export interface CurlyRequest extends Request {
  readonly output: ReturnType<typeof openOutput> | undefined
  readonly report: Report
}

/** A stream is not touched unless all else is in order, so that it stays usable after an error. */
export function toRequest(verb: string, url: unknown, merged: MergedOptions | undefined): CurlyRequest {
  if (typeof url !== 'string' && !(url instanceof URL)) throw wrongType('The URL', 'a string or a URL', url)
  const given = merged?.values ?? NO_OPTIONS
  const options = new OptionSet()
  const text = `${given.curlyBaseUrl ?? ''}${url}`
  options.set(o.URL, isNormalUrl(text) ? text : toText(o.URL, text))
  if (Curl.defaultUserAgent) options.set(o.USERAGENT, defaultUserAgent())
  if (verb === 'POST') options.set(o.POST, 1)
  else if (verb === 'HEAD') options.set(o.NOBODY, 1)
  else if (verb !== 'GET') options.set(o.CUSTOMREQUEST, verb)

  const redirectsVerb = !merged || addOptions(options, merged)
  const key = merged?.contentKey
  // It comes before the output, whose checks ask whether the request is an upload.
  const content = key && takeContent(key, given[key], options)
  const manners: Manners = {
    delivery: given.curlyStreamResponse ? 'stream' : 'whole',
    redirectsVerb,
    sendsOnce: key !== undefined && !IDEMPOTENT.has(options.verb),
  }
  const output =
    given.curlyOutputFile === undefined || given.curlyOutputFile === null
      ? undefined
      : openOutput(given, options)
  try {
    const body = content ?? (merged && takeBody(options, given))
    return {
      url: options.take<string>(o.URL) ?? '',
      method: options.verb,
      headers: options.take<string[]>(o.HTTPHEADER) ?? NO_HEADERS,
      body,
      options,
      signal: given.signal,
      manners,
      hooks: given,
      output,
      report: new Report(),
    }
  } catch (error) {
    output?.discard()
    throw error
  }
}

let checkedUserAgent: string | undefined

function defaultUserAgent(): string {
  if (checkedUserAgent !== Curl.defaultUserAgent)
    checkedUserAgent = toText(o.USERAGENT, Curl.defaultUserAgent)
  return checkedUserAgent
}

/** Returns whether the method is still the verb of the call. */
function addOptions(options: OptionSet, merged: MergedOptions): boolean {
  const given = merged.values
  let isVerb = true
  checkHooks(given)
  if (given.agent !== undefined && given.agent !== null) agentOf(given.agent)
  for (const key of Object.keys(given)) {
    if (OWN_OPTIONS.has(key)) continue
    const option = optionCatalog.find(key)
    if (option) options.set(option, checkOption(option, given[key as keyof CurlyOptions]))
    else refuseUnknownKey(key)
    if (option === o.CUSTOMREQUEST) isVerb = false
  }
  if (given.baseUrl !== undefined || given.query !== undefined || merged.defaultQuery !== undefined)
    addLocation(options, merged)
  if (given.headers !== undefined || merged.defaultHeaders !== undefined) addHeaders(options, merged)
  if (given.curlyMimePost) options.method = 'form'
  merged.checkBody(options.method)
  return isVerb
}

function addLocation(options: OptionSet, { values, defaultQuery }: MergedOptions): void {
  if (isGiven(values.baseUrl) && values.curlyBaseUrl)
    throw badArgument('The request has both baseUrl and curlyBaseUrl. Remove one, or set it to null')
  const url = locate(options.get<string>(o.URL) ?? '', values.baseUrl, defaultQuery, values.query)
  options.set(o.URL, toText(o.URL, url))
}

/** A call's own headers outrank the defaults, and among either, `headers` outranks `httpHeader`. */
function addHeaders(options: OptionSet, { values, defaultHeaders, hasOwnLines }: MergedOptions): void {
  let lines = options.get<readonly string[]>(o.HTTPHEADER) ?? NO_HEADERS
  if (isGiven(defaultHeaders))
    lines = hasOwnLines
      ? withLines(withHeaders(NO_HEADERS, defaultHeaders), lines)
      : withHeaders(lines, defaultHeaders)
  if (isGiven(values.headers)) lines = withHeaders(lines, values.headers)
  options.set(o.HTTPHEADER, checkOption(o.HTTPHEADER, lines))
}

function takeBody(options: OptionSet, { curlyMimePost, curlyStreamUpload }: CurlyOptions): Body | undefined {
  if (curlyMimePost) options.set(o.MIMEPOST, checkOption(o.MIMEPOST, toMime(curlyMimePost, true)))
  if (options.method === 'form') {
    for (const option of [o.MIMEPOST, o.HTTPPOST]) options.take(option)
    return { kind: 'form', form: options.form as FormDescription }
  }
  if (curlyStreamUpload) {
    if (options.method === 'get') options.set(o.UPLOAD, 1)
    return streamedBody(curlyStreamUpload)
  }
  const data = options.method === 'post' ? options.take<string | Uint8Array>(o.POSTFIELDS) : undefined
  return data === undefined ? undefined : { kind: 'bytes', data }
}
