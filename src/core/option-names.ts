import { CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'
import { optionCatalog } from '../options/catalog'
import { show } from '../support/show'

/** The options that `curly` has besides libcurl's. */
export const OWN_OPTIONS: ReadonlySet<string> = new Set([
  'agent',
  'baseUrl',
  'body',
  'curlyBaseUrl',
  'curlyLowerCaseHeaders',
  'curlyMimePost',
  'curlyOutputFile',
  'curlyProgressCallback',
  'curlyResponseBodyParser',
  'curlyResponseBodyParsers',
  'curlyStreamResponse',
  'curlyStreamResponseHighWaterMark',
  'curlyStreamUpload',
  'file',
  'headers',
  'hstsRead',
  'hstsStore',
  'hstsWrite',
  'json',
  'onDownloadProgress',
  'onUploadProgress',
  'query',
  'responseType',
  'retry',
  'signal',
])

/** What to use here, and the keys that fetch, axios, got, request and `node:https` have for it. */
const EQUIVALENTS: [advice: string, keys: string][] = [
  ['headers', 'contentType'],
  ['json for a value, body for text, bytes or a stream, or file', 'data payload'],
  [
    'body, with URLSearchParams for URL-encoded fields or a CurlMime for a multipart form',
    'form formData multipart',
  ],
  ['the function of that name, such as curly.put, or customRequest', 'method'],
  ['query', 'params searchParams qs'],
  ['baseUrl', 'prefixUrl'],
  ['username and password, or xoauth2Bearer for a token', 'auth'],
  ['followLocation', 'redirect followRedirect followRedirects followAllRedirects'],
  ['maxRedirs, with followLocation', 'maxRedirects follow'],
  ['responseType, or curlyResponseBodyParser', 'responseEncoding transformResponse'],
  ["responseType: 'stream' for the response, or body for the request", 'stream isStream duplex'],
  ['acceptEncoding', 'decompress compress gzip'],
  ['signal', 'cancelToken abortSignal'],
  ['onUploadProgress or onDownloadProgress', 'onProgress progress'],
  ['failOnError', 'validateStatus throwHttpErrors'],
  ['maxFileSize', 'maxContentLength size'],
  ['cookie, or cookieFile and cookieJar', 'credentials withCredentials cookies jar'],
  [
    'agent with a CurlAgent, or proxy, caInfo or sslCert, whichever the agent was for',
    'httpAgent httpsAgent dispatcher',
  ],
  ['unixSocketPath', 'socketPath'],
  ['referer', 'referrer'],
  ['httpVersion', 'http2'],
  ['caInfo to trust another authority, or sslVerifyPeer', 'rejectUnauthorized strictSSL https'],
  ['caInfo for a path, or caInfoBlob', 'ca'],
  ['sslCert for a path, or sslCertBlob', 'cert pfx'],
  ['sslKey for a path, or sslKeyBlob', 'key'],
  ['keyPasswd', 'passphrase'],
  ['ipResolve', 'family dnsLookupIpVersion'],
  ['resolve', 'lookup dnsLookup'],
  ['interface', 'localAddress'],
]

/** The options that a `curly…` key can be a slip for. Programs may have data under `curlyQuery` or `curlyFile`. */
const TAKES_PREFIX = /^(?:curly|hsts|signal$)/

/** A program gives the same few keys with each request, and comparing them takes longer than a request does. */
const passed = new Set<string>()

/**
 * For a key that is no option. Programs keep data of their own under `curly…` keys, so such a key passes
 * unless it looks like a slip for one of ours.
 */
export function refuseUnknownKey(key: string): void {
  if (passed.has(key)) return
  const mayBeData = key.startsWith('curly')
  const names = [...OWN_OPTIONS].filter((name) => !mayBeData || TAKES_PREFIX.test(name))
  const own = closest(key, names) ?? names.find((name) => hasWordsOf(key, name))
  if (!own && mayBeData) {
    if (passed.size < 100) passed.add(key)
    return
  }
  const advice = equivalentOf(key) ?? own ?? closest(key.replace(/^CURLOPT_/i, ''), libcurlNames())
  const remedy = advice ? `Use ${advice}` : 'Curl.option lists the names'
  throw new CurlEasyError(`There is no option ${show(key)}. ${remedy}`, CurlCode.CURLE_UNKNOWN_OPTION)
}

function equivalentOf(key: string): string | undefined {
  return EQUIVALENTS.find(([, keys]) => keys.split(' ').map(lettersOf).includes(lettersOf(key)))?.[0]
}

function libcurlNames(): string[] {
  return Object.values(optionCatalog.rows).flatMap((option) => option.camel ?? [])
}

function lettersOf(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, '')
}

function wordsOf(name: string): string[] {
  const words = name.split(/[_-]|(?<=[a-z])(?=[A-Z])/).map(lettersOf)
  return words.filter((word) => word !== '' && word !== 'curly')
}

/** As `curlyUploadStream`, `curlyBodyParser`, `curlyProgress` and `curlySignal` have. */
function hasWordsOf(key: string, name: string): boolean {
  const [given, words] = [wordsOf(key), wordsOf(name)]
  if (given.length > 1) return given.every((word) => words.includes(word))
  return words.length <= 2 && given[0] === words[0]
}

/** The name that is fewest slips of the finger away, if any is near. */
function closest(key: string, names: Iterable<string>): string | undefined {
  const letters = lettersOf(key)
  let best: string | undefined
  let limit = letters.length < 8 ? 1 : 2
  for (const name of names) {
    const other = lettersOf(name)
    if (Math.abs(other.length - letters.length) > limit) continue
    const distance = editDistance(letters, other)
    if (distance > limit) continue
    best = name
    limit = distance - 1
  }
  return best
}

function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index)
  for (let i = 0; i < one.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < other.length; j++) {
      const replaced = (row[j] as number) + (one[i] === other[j] ? 0 : 1)
      next.push(Math.min(replaced, (row[j + 1] as number) + 1, (next[j] as number) + 1))
    }
    row = next
  }
  return row[other.length] as number
}
