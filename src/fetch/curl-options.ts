import type { ExchangeOptions } from '../core/exchange'
import { OWN_OPTIONS, refuseUnknownKey } from '../core/option-names'
import { flatten } from '../core/option-objects'
import { wrongType } from '../errors'
import { type Option, type OptionName, optionCatalog, optionsById } from '../options/catalog'
import { asTypeError } from './failures'

/** The checked names of `init.curl`, over the defaults of `createFetch`. */
export interface CurlOptions {
  /** By id, in the order to be set. */
  readonly libcurl: ReadonlyMap<number, readonly [Option, unknown]>
  readonly own: ExchangeOptions
}

export const NO_OPTIONS: CurlOptions = { libcurl: new Map(), own: {} }

const TAKEN = ['curlyProgressCallback', 'hstsRead', 'hstsStore', 'hstsWrite']

/** What to use in place of the options that `fetch` owns, and of its own fields given in the wrong place. */
// biome-ignore format: a plain table
const OWNED: [advice: string, libcurl: OptionName[], others: string[]][] = [
  ['the URL in the first argument, input', ['URL', 'PORT', 'DEFAULT_PROTOCOL', 'PATH_AS_IS', 'REQUEST_TARGET'], ['curlyBaseUrl']],
  ['init.method', ['CUSTOMREQUEST', 'HTTPGET', 'NOBODY', 'POST', 'PUT', 'UPLOAD', 'CONNECT_ONLY'], ['method']],
  ['init.headers', ['HTTPHEADER', 'ACCEPT_ENCODING', 'TRANSFER_ENCODING', 'RANGE', 'RESUME_FROM', 'RESUME_FROM_LARGE'], ['headers']],
  ['init.body', [
    'POSTFIELDS', 'COPYPOSTFIELDS', 'POSTFIELDSIZE', 'POSTFIELDSIZE_LARGE', 'MIMEPOST', 'HTTPPOST', 'READDATA',
    'READFUNCTION', 'SEEKFUNCTION', 'TRAILERFUNCTION', 'INFILESIZE', 'INFILESIZE_LARGE', 'CRLF',
  ], ['body', 'curlyMimePost', 'curlyStreamUpload']],
  ['init.redirect', [
    'FOLLOWLOCATION', 'MAXREDIRS', 'POSTREDIR', 'AUTOREFERER', 'REDIR_PROTOCOLS', 'REDIR_PROTOCOLS_STR', 'UNRESTRICTED_AUTH',
  ], ['redirect']],
  ['init.signal', [], ['signal']],
  ['response.headers', ['HEADERFUNCTION', 'HEADER', 'HTTP09_ALLOWED', 'HTTP200ALIASES'], ['curlyLowerCaseHeaders']],
  ['response.body', ['WRITEFUNCTION', 'HTTP_CONTENT_DECODING', 'HTTP_TRANSFER_DECODING', 'IGNORE_CONTENT_LENGTH'], []],
]

/** These say who the user is, so they go no further than the first origin. */
// biome-ignore format: a plain list
export const CREDENTIALS = optionsById([
  'AWS_SIGV4', 'COOKIE', 'HTTPAUTH', 'KEYPASSWD', 'LOGIN_OPTIONS', 'NETRC', 'PASSWORD', 'SASL_AUTHZID', 'SSLCERT',
  'SSLCERT_BLOB', 'SSLKEY', 'SSLKEY_BLOB', 'TLSAUTH_PASSWORD', 'TLSAUTH_USERNAME', 'USERNAME', 'USERPWD',
  'XOAUTH2_BEARER',
])

/** libcurl would send such a cookie to every host. */
const COOKIE_WITHOUT_DOMAIN = /^(?:set-cookie:(?!.*;\s*domain\s*=\s*[^\s;])|(?:#HttpOnly_)?\.?\t)/i

let adviceByKey: Map<number | string, string> | undefined

/** As in `curly`, `undefined` leaves a default in place and `null` removes it. */
export function mergeOptions(defaults: CurlOptions, given: unknown): CurlOptions {
  if (!given) return defaults
  if (typeof given !== 'object' || Symbol.iterator in given)
    throw wrongType('The curl options', 'an object of options', given)
  const libcurl = new Map(defaults.libcurl)
  const own: Record<string, unknown> = { ...defaults.own }
  for (const [key, value] of Object.entries(flatten(given))) {
    if (value === undefined) continue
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

function findOption(key: string): Option | undefined {
  const option = optionCatalog.find(key)
  adviceByKey ??= new Map(
    OWNED.flatMap(([advice, names, others]) =>
      [...optionsById(names).keys(), ...others].map((each) => [each, advice] as const),
    ),
  )
  const advice = adviceByKey.get(option?.id ?? key) ?? (OWN_OPTIONS.has(key) && 'response.body')
  if (advice) throw new TypeError(`fetch does not take ${key} among its curl options. Use ${advice}`)
  try {
    if (!option) refuseUnknownKey(key)
  } catch (error) {
    throw asTypeError(error)
  }
  return option
}
