import { badRequest, ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/catalog'
import { notAHeader } from '../options/lists'
import type { ReadonlyOptionSet } from '../options/option-set'
import { schemeOfUrl, userOfUrl } from '../options/url'
import { show } from '../support/show'

const HTTP_SCHEMES = new Set(['http', 'https', 'ws', 'wss'])
const MAIL_SCHEMES = new Set(['smtp', 'smtps', 'imap', 'imaps'])
const ENCODED_LINE_BREAK = /%0[ad]/i

function schemeOf(options: ReadonlyOptionSet): string {
  return schemeOfUrl(options.get<string>(o.URL) ?? '', options.get<string>(o.DEFAULT_PROTOCOL))
}

export function speaksHttp(options: ReadonlyOptionSet): boolean {
  return HTTP_SCHEMES.has(schemeOf(options))
}

export function speaksMail(options: ReadonlyOptionSet): boolean {
  return MAIL_SCHEMES.has(schemeOf(options))
}

/** Refuses the text that is safe in one protocol and not in another, which `setOpt` cannot tell apart. */
export function checkRequest(options: ReadonlyOptionSet): void {
  const url = options.get<string>(o.URL) ?? ''
  if (/[\r\n]|%0[ad]/i.test(url)) checkLineBreaks(url, schemeOf(options))

  // In FTP and mail it is a whole command, with its arguments.
  const method = options.get<string>(o.CUSTOMREQUEST)
  if (method !== undefined && !/^[!-~]+$/.test(method) && speaksHttp(options)) {
    throw badRequest(`CUSTOMREQUEST must be one word for HTTP, such as PATCH, not ${show(method)}`)
  }

  const headers = options.get<string[]>(o.HTTPHEADER)
  if (headers) checkHttpHeaders(options, o.HTTPHEADER.name, headers)
  const proxyHeaders = options.get<string[]>(o.PROXYHEADER)
  if (proxyHeaders) checkHttpHeaders(options, o.PROXYHEADER.name, proxyHeaders)
}

/** libcurl decodes both the user name, which Digest writes into a header, and a Gopher selector. */
function checkLineBreaks(url: string, scheme: string): void {
  const decoded = scheme.startsWith('gopher') ? url : userOfUrl(url)
  if (!ENCODED_LINE_BREAK.test(decoded) && (scheme === 'file' || !/[\r\n]/.test(url))) return
  throw ownError(
    'The URL has a line break in it, or a percent-encoded one in its user name or Gopher selector. Remove it',
    CurlCode.CURLE_URL_MALFORMAT,
  )
}

function checkHttpHeaders(options: ReadonlyOptionSet, name: string, lines: readonly string[]): void {
  let host: string | undefined
  for (const line of lines) {
    if (!/^(?:\s+\S|host[:;])/i.test(line) || !speaksHttp(options)) continue
    // libcurl would skip it, or the server would join it to the header before.
    if (/^\s/.test(line)) throw badRequest(notAHeader(name, line))
    host ??= line
    if (host.toLowerCase() !== line.toLowerCase())
      throw badRequest(
        `${name} has both ${show(host)} and ${show(line)}, and only one can be sent. Remove the other`,
      )
  }
}
