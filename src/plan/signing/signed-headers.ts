// libcurl signs every line of HTTPHEADER, whether or not it reaches the service.
import { quirks } from '../../binding/quirks'
import { badRequest } from '../../errors'
import { CurlHttpVersion } from '../../generated/enums'
import { options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import type { Draft } from '../draft'
import { nameOfHeader, type Signer, UNSIGNED } from './signer'

const HASH_OF_NOTHING = 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855'
/** These are about one HTTP/1 connection, so HTTP/2, HTTP/3 and proxies leave them out. */
const HOP_HEADER = /^(?:connection|keep-alive|proxy-connection|te|transfer-encoding|upgrade)(?:;|:\s*\S)/i
const REMOVAL = /^[^:;]+:\s*$/

/** The lines of `HTTPHEADER` under which libcurl's signature is right. */
export function linesToSign(draft: Draft, signer: Signer, hasBody: boolean): string[] {
  const given = draft.current<string[]>(o.HTTPHEADER) ?? []
  const sent = keepsHopHeaders(draft) ? given : withoutHopHeaders(given)
  const lines = quirks.signsEmptyHeaders ? sent.flatMap(withValue) : [...sent]
  const hasFields = draft.has(o.POSTFIELDS)
  if (!lines.some((line) => nameOfHeader(line) === signer.hashHeader)) {
    // libcurl would hash fields that it does not send, and may not give S3 the header that it insists on.
    if (!hasBody && (hasFields || signer.isS3)) lines.push(`${signer.hashHeader}: ${HASH_OF_NOTHING}`)
    else if (hasFields && draft.method === 'post' && signer.isS3 && omitsS3Hash(draft))
      lines.push(`${signer.hashHeader}: ${UNSIGNED}`)
  }
  if (quirks.missortsSignedHeaders) refuseMissorted(lines)
  return lines
}

export function asksToClose(options: ReadonlyOptionSet): boolean {
  return (options.get<string[]>(o.HTTPHEADER) ?? []).some((line) => /^connection:.*\bclose\b/i.test(line))
}

/** For the request that follows when a redirect has dropped the body. */
export function withHashOfNothing(lines: readonly string[], { hashHeader }: Signer): string[] {
  return [...lines.filter((line) => nameOfHeader(line) !== hashHeader), `${hashHeader}: ${HASH_OF_NOTHING}`]
}

function keepsHopHeaders(options: ReadonlyOptionSet): boolean {
  const version = options.get(o.HTTP_VERSION)
  return version === CurlHttpVersion.V1_0 || version === CurlHttpVersion.V1_1
}

/** With `Transfer-Encoding` gone, libcurl must be free to send a length. */
function withoutHopHeaders(lines: readonly string[]): string[] {
  const dropsChunks = lines.some((line) => /^transfer-encoding:\s*\S/i.test(line))
  return lines.filter(
    (line) => !HOP_HEADER.test(line) && !(dropsChunks && /^content-length:\s*$/i.test(line)),
  )
}

/** Without a line that removes a header, libcurl sends its own. Of those, only its type would mislead the service. */
function withValue(line: string): string[] {
  if (/^[^:;]+;\s*$/.test(line)) {
    throw badRequest(
      `This libcurl cannot sign the empty header ${nameOfHeader(line)}. Leave it out, or use a bundled libcurl`,
    )
  }
  if (!REMOVAL.test(line)) return [line]
  return nameOfHeader(line) === 'content-type' ? ['Content-Type: application/octet-stream'] : []
}

/** libcurl adds it only for the service that is named `s3`. */
function omitsS3Hash(options: ReadonlyOptionSet): boolean {
  return quirks.omitsS3Hash || /:s3[^:]+$/i.test(options.get<string>(o.AWS_SIGV4) ?? '')
}

/** Such a libcurl compares whole lines, so the colon after a name sorts behind a dash or a digit of a longer one. */
function refuseMissorted(lines: readonly string[]): void {
  const names = lines.flatMap((line) => (REMOVAL.test(line) ? [] : [nameOfHeader(line)])).sort()
  names.forEach((name, index) => {
    const next = names[index + 1]
    if (!next?.startsWith(name) || next.charAt(name.length) > ':') return
    throw badRequest(
      `This libcurl cannot sign both of the headers ${name} and ${next}. Leave one out, or use a bundled libcurl`,
    )
  })
}
