import { CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'
import { hostOfUrl, schemeOfUrl } from '../options/url'
import { now } from '../support/clock'
import { Report } from './report'
import type { Request } from './request'

export type FailedRequest = Pick<Request, 'method' | 'url' | 'report'>

/** Tells an error which request has failed, and how far that had come. A transport calls it for each of its own. */
export function describeFailure(
  error: CurlEasyError,
  { method, url, report = new Report() }: FailedRequest,
): CurlEasyError {
  const parts = publicPartsOf(url)
  error.method = method
  if (parts) error.url = parts.url
  addHidden(error, 'info', report.snapshot(now()))
  const isAboutHost = error.code !== CurlCode.CURLE_BAD_FUNCTION_ARGUMENT
  if (parts?.host && isAboutHost && !names(error.message, parts.host))
    extendMessage(error, ` (${parts.host})`)
  return error
}

/** Nothing for a URL that is not valid, since any piece of that may be a password. */
function publicPartsOf(url: string): { url: string; host: string } | undefined {
  const scheme = schemeOfUrl(url)
  if (scheme === 'file') return { url: url.replace(/[?#].*/s, ''), host: '' }
  const [, host, path] = /^(?:[a-z][a-z\d+.-]*:\/{1,3})?(?:[^/?#]*@)?([^/?#]*)([^?#]*)/i.exec(url) ?? []
  return host && hostOfUrl(url) ? { url: `${scheme}://${host}${path || '/'}`, host } : undefined
}

/** Whether it has been described, so that its stack has nothing but our own callbacks. */
export function isFailedTransfer(error: unknown): error is CurlEasyError {
  return error instanceof CurlEasyError && error.info !== undefined
}

/** As the constructor of `Error` adds a `cause`. */
export function addHidden(error: Error, name: string, value: unknown): void {
  Object.defineProperty(error, name, { value, writable: true, configurable: true })
}

function names(message: string, host: string): boolean {
  const name = host.replace(/:\d*$/, '').toLowerCase()
  // A name of one label may also be a word of the message.
  return name.includes('.') ? message.toLowerCase().includes(name) : message.includes(host)
}

function extendMessage(error: Error, addition: string): void {
  const { message, stack } = error
  error.message += addition
  if (typeof stack === 'string') error.stack = stack.replace(message, () => error.message)
}
