import { badRequest, ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/catalog'
import { notAHeader } from '../options/lists'
import type { Settings } from '../options/settings'
import { schemeOfUrl, userOfUrl } from '../options/url'
import { show } from '../support/show'

const HTTP_SCHEMES = new Set(['http', 'https', 'ws', 'wss'])
const MAIL_SCHEMES = new Set(['smtp', 'smtps', 'imap', 'imaps'])
const ENCODED_LINE_BREAK = /%0[ad]/i

function schemeOf(settings: Settings): string {
  return schemeOfUrl(settings.get<string>(o.URL) ?? '', settings.get<string>(o.DEFAULT_PROTOCOL))
}

export function speaksHttp(settings: Settings): boolean {
  return HTTP_SCHEMES.has(schemeOf(settings))
}

export function speaksMail(settings: Settings): boolean {
  return MAIL_SCHEMES.has(schemeOf(settings))
}

/** Refuses the text that is safe in one protocol and not in another, which `setOpt` cannot tell apart. */
export function checkRequest(settings: Settings): void {
  const url = settings.get<string>(o.URL) ?? ''
  if (/[\r\n]|%0[ad]/i.test(url)) checkLineBreaks(url, schemeOf(settings))

  // In FTP and mail it is a whole command, with its arguments.
  const method = settings.get<string>(o.CUSTOMREQUEST)
  if (method !== undefined && !/^[!-~]+$/.test(method) && speaksHttp(settings)) {
    throw badRequest(`CUSTOMREQUEST must be one word for HTTP, such as PATCH, not ${show(method)}`)
  }

  const headers = settings.get<string[]>(o.HTTPHEADER)
  if (headers) checkHttpHeaders(settings, o.HTTPHEADER.name, headers)
  const proxyHeaders = settings.get<string[]>(o.PROXYHEADER)
  if (proxyHeaders) checkHttpHeaders(settings, o.PROXYHEADER.name, proxyHeaders)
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

function checkHttpHeaders(settings: Settings, name: string, lines: readonly string[]): void {
  let host: string | undefined
  for (const line of lines) {
    if (!/^(?:\s+\S|host[:;])/i.test(line) || !speaksHttp(settings)) continue
    // libcurl would skip it, or the server would join it to the header before.
    if (/^\s/.test(line)) throw badRequest(notAHeader(name, line))
    host ??= line
    if (host.toLowerCase() !== line.toLowerCase())
      throw badRequest(
        `${name} has both ${show(host)} and ${show(line)}, and only one can be sent. Remove the other`,
      )
  }
}
