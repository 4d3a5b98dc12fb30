import { agentOf } from '../api/curl-agent'
import { OWN_OPTIONS, refuseUnknownKey } from '../core/option-names'
import { flatten } from '../core/option-objects'
import { checkHooks, checkOption } from '../core/option-values'
import { wrongType } from '../errors'
import { type Option, optionCatalog } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import type { Hooks } from '../request/request'
import { asTypeError } from './failures'

/** The checked names of `init.curl`, over the defaults of `createFetch`. */
export interface CurlOptions {
  /** By id, in the order to be set. */
  readonly libcurl: ReadonlyMap<number, readonly [Option, unknown]>
  readonly own: Hooks
}

export const NO_OPTIONS: CurlOptions = { libcurl: new Map(), own: {} }

const TAKEN = [
  'agent',
  'curlyProgressCallback',
  'hstsRead',
  'hstsStore',
  'hstsWrite',
  'onDownloadProgress',
  'onUploadProgress',
  'retry',
]

/** What to use in place of `curly`'s own options, and of fields of `init` that are given in the wrong place. */
const ADVICE = new Map(
  Object.entries({
    input: ['baseUrl', 'curlyBaseUrl', 'query'],
    'init.method': ['method'],
    'init.headers': ['headers'],
    'init.body': ['body', 'curlyMimePost', 'curlyStreamUpload', 'file', 'json'],
    'init.redirect': ['redirect'],
    'init.signal': ['signal'],
    'response.headers': ['curlyLowerCaseHeaders'],
  }).flatMap(([advice, keys]) => keys.map((key) => [key, advice])),
)

/** libcurl would send such a cookie to every host. */
const COOKIE_WITHOUT_DOMAIN = /^(?:set-cookie:(?!.*;\s*domain\s*=\s*[^\s;])|(?:#HttpOnly_)?\.?\t)/i

/** As in `curly`, `undefined` leaves a default in place and `null` removes it. */
export function mergeOptions(defaults: CurlOptions, given: unknown): CurlOptions {
  if (!given) return defaults
  if (typeof given !== 'object' || Symbol.iterator in given)
    throw wrongType('The curl options', 'an object of options', given)
  const libcurl = new Map(defaults.libcurl)
  const own: Record<string, unknown> = { ...defaults.own }
  for (const [key, value] of Object.entries(flatten(given))) {
    if (value === undefined) continue
    if (key === 'agent' && value !== null) agentOf(value)
    if (TAKEN.includes(key)) {
      own[key] = value
      continue
    }
    const option = findOption(key)
    if (!option) continue
    if (option.name === 'COOKIELIST' && COOKIE_WITHOUT_DOMAIN.test(String(value)))
      throw new TypeError(`The cookie in ${key} has no domain. Give it one, or use the cookie option`)
    libcurl.delete(option.id)
    if (value !== null) libcurl.set(option.id, [option, value])
  }
  return { libcurl, own }
}

/** The values are checked for each request, which rejects with what is wrong. */
export function toOptionSet({ libcurl, own }: CurlOptions): OptionSet {
  checkHooks(own)
  const options = new OptionSet()
  for (const [option, value] of libcurl.values()) options.set(option, checkOption(option, value))
  return options
}

function findOption(key: string): Option | undefined {
  const option = optionCatalog.find(key)
  const advice = option
    ? option.usual.inFetch
    : (ADVICE.get(key) ?? (OWN_OPTIONS.has(key) && 'response.body'))
  const remedy = advice === 'input' ? 'the URL in the first argument, input' : advice
  if (remedy) throw new TypeError(`fetch does not take ${key} among its curl options. Use ${remedy}`)
  try {
    if (!option) refuseUnknownKey(key)
  } catch (error) {
    throw asTypeError(error)
  }
  return option
}
