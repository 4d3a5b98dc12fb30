import { CurlAuth } from '../../generated/enums'
import { options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import { speaksHttp } from '../checks'

/** How libcurl will sign a request with AWS's Signature Version 4. */
export interface Signer {
  /** The name of the header that gives the hash of the body, in lower case. */
  readonly hashHeader: string
  /** Whether the user has set that header. */
  readonly hasHash: boolean
  /** S3 has rules of its own for paths, and accepts a body with no hash. */
  readonly isS3: boolean
}

export const UNSIGNED = 'UNSIGNED-PAYLOAD'
const S3_SERVICE = /^s3(?:express|-outposts|-object-lambda)?$/

/** In lower case. */
export const nameOfHeader = (line: string): string => line.replace(/[:;].*/s, '').toLowerCase()

/** Nothing if libcurl will not sign the request. */
export function signerOf(options: ReadonlyOptionSet): Signer | undefined {
  if (!options.has(o.AWS_SIGV4) && options.get(o.HTTPAUTH) !== CurlAuth.AwsSigV4) return undefined
  // Both options choose the method, so the later one counts.
  const later = [...options.values.keys()].findLast(
    (option) => option === o.AWS_SIGV4 || option === o.HTTPAUTH,
  )
  if (later === o.HTTPAUTH && options.get(o.HTTPAUTH) !== CurlAuth.AwsSigV4) return undefined
  const names = (options.get<string[]>(o.HTTPHEADER) ?? []).map(nameOfHeader)
  if (names.includes('authorization') || !speaksHttp(options)) return undefined

  // These are libcurl's defaults. With no service, it takes the first label of the host.
  const [first, second, , service] = (options.get<string>(o.AWS_SIGV4) || 'aws:amz').toLowerCase().split(':')
  const label = /^(?:\w+:\/\/)?(?:[^/@]*@)?([^./]*)/.exec(options.get<string>(o.URL) ?? '')?.[1] ?? ''
  const hashHeader = `x-${second || first}-content-sha256`
  return {
    hashHeader,
    hasHash: names.includes(hashHeader),
    isS3: S3_SERVICE.test(service || label.toLowerCase()),
  }
}
