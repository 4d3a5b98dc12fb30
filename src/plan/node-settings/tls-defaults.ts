import { CurlSslVersion } from '../../generated/enums'
import { type Option, options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import { isBunOrDeno } from '../../support/runtime'

type Default = readonly [option: Option, value: number | string]

const VERSIONS = new Map<string, number>([
  ['TLSv1', CurlSslVersion.TlsV1_0],
  ['TLSv1.1', CurlSslVersion.TlsV1_1],
  ['TLSv1.2', CurlSslVersion.TlsV1_2],
  ['TLSv1.3', CurlSslVersion.TlsV1_3],
])
/** `SSLVERSION` has the lowest version in its lower 16 bits, and the highest above them. */
const MAX_SHIFT = 16
const MIN_MASK = 0xffff
const IS_TLS13_SUITE = /^!?TLS_/
const NONE: readonly Default[] = []

let node: { tls: typeof import('node:tls'); builtInCiphers: string } | undefined

/**
 * The options that stand for those of Node's TLS defaults that were changed, by a flag or by the program. What Node
 * comes with is left to libcurl, and so is what the user has set.
 */
export function tlsDefaults(options: ReadonlyOptionSet): readonly Default[] {
  node ??= {
    tls: require('node:tls'),
    builtInCiphers: require('node:crypto').constants.defaultCoreCipherList,
  }
  const { DEFAULT_MIN_VERSION: min, DEFAULT_MAX_VERSION: max, DEFAULT_ECDH_CURVE: curves } = node.tls
  // Bun and Deno have lists of their own, for other TLS libraries.
  const ciphers =
    isBunOrDeno || node.tls.DEFAULT_CIPHERS === node.builtInCiphers ? '' : node.tls.DEFAULT_CIPHERS
  const hasCurves = !isBunOrDeno && curves && curves !== 'auto'
  if (min === 'TLSv1.2' && max === 'TLSv1.3' && !ciphers && !hasCurves) return NONE

  const names = ciphers ? ciphers.split(':') : []
  const suites = names.filter((name) => IS_TLS13_SUITE.test(name)).join(':')
  const older = names.filter((name) => !IS_TLS13_SUITE.test(name)).join(':')
  const lists: Default[] = [
    [o.SSL_CIPHER_LIST, older],
    [o.PROXY_SSL_CIPHER_LIST, older],
    [o.TLS13_CIPHERS, suites],
    [o.PROXY_TLS13_CIPHERS, suites],
    [o.SSL_EC_CURVES, hasCurves ? curves : ''],
  ]
  // As in Node, a list with no cipher for the older versions rules them out.
  const lowest = VERSIONS.get(suites && !older ? 'TLSv1.3' : min) ?? 0
  const highest = max === 'TLSv1.3' ? 0 : (VERSIONS.get(max) ?? 0)
  const versions = [o.SSLVERSION, o.PROXY_SSLVERSION].map(
    (option): Default => [option, fillInVersions(options.get<number>(option) ?? 0, lowest, highest)],
  )
  return [...versions, ...lists.filter(([option, value]) => value && !options.has(option))]
}

/** Node's bounds fill in those that `given` leaves open, unless they contradict the one that it has. */
function fillInVersions(given: number, lowest: number, highest: number): number {
  const givenMin = given & MIN_MASK
  const givenMax = given >> MAX_SHIFT
  const isMaxBelow = givenMax >= CurlSslVersion.TlsV1_0 && givenMax < lowest
  const min = givenMin || (isMaxBelow ? 0 : lowest)
  const max = givenMax || (givenMin > highest ? 0 : highest)
  return min | (max << MAX_SHIFT)
}
