import { CurlCode } from '../generated/enums'
import { networkError } from './failures'

/** The Fetch standard's bad ports, whose servers could take a request for commands of their own protocol. */
// biome-ignore format: a plain list
const BAD_PORTS = new Set([
  1, 7, 9, 11, 13, 15, 17, 19, 20, 21, 22, 23, 25, 37, 42, 43, 53, 69, 77, 79, 87, 95, 101, 102, 103, 104, 109, 110,
  111, 113, 115, 117, 119, 123, 135, 137, 139, 143, 161, 179, 389, 427, 465, 512, 513, 514, 515, 526, 530, 531, 532,
  540, 548, 554, 556, 563, 587, 601, 636, 989, 990, 993, 995, 1719, 1720, 1723, 2049, 3659, 4045, 4190, 5060, 5061,
  6000, 6566, 6665, 6666, 6667, 6668, 6669, 6679, 6697, 10080,
])

const REFUSALS: Record<string, string> = {
  'about:': 'about scheme is not supported',
  'file:': 'not implemented... yet...',
}

export function isHttp({ protocol }: URL): boolean {
  return protocol === 'http:' || protocol === 'https:'
}

/** Every URL passes this before libcurl sees it. */
export function checkDestination(url: URL): void {
  if (!isHttp(url))
    throw networkError(REFUSALS[url.protocol] ?? 'unknown scheme', CurlCode.CURLE_UNSUPPORTED_PROTOCOL)
  const { port } = url
  if (port !== '' && BAD_PORTS.has(Number(port))) throw networkError('bad port', CurlCode.CURLE_URL_MALFORMAT)
}

export function withoutFragment({ href }: URL): string {
  const hash = href.indexOf('#')
  return hash < 0 ? href : href.slice(0, hash)
}
