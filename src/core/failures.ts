import { type CurlEasyError, errorFromThrown, transferError } from '../errors'
import { CurlCode } from '../generated/enums'
import { explainByFiles } from '../options/files/explain'
import type { ReadonlyOptionSet } from '../options/option-set'
import { hostOfUrl } from '../options/url'
import { Draft, type Plan } from '../plan/draft'
import { withoutProxyLogin } from '../plan/proxy-errors'
import { noteSent } from '../request/attempt'
import { addHidden, describeFailure, type FailedRequest } from '../request/failure'
import { Report } from '../request/report'
import type { Uploader } from '../streams/uploader'
import type { NativeFindings } from './findings'
import { systemCause } from './system-cause'

/** A shorter value would be found in any text by chance. */
const SHORTEST_SECRET = 6

/** The error for libcurl's `account` of a failure, with what we know of its cause and with no secret. */
export function errorOfTransfer(
  code: CurlCode,
  account: string | undefined,
  options: ReadonlyOptionSet,
  plan: Plan | undefined,
  uploader: Uploader | undefined,
): CurlEasyError {
  if (code === CurlCode.CURLE_SEND_FAIL_REWIND && uploader)
    return errorFromThrown('', uploader.explainFailedRewind())
  let detail = withoutProxyLogin(new Draft(options, '', plan), account)
  for (const [option, value] of options.values) {
    const isSecret = option.is.has('secret') && typeof value === 'string' && value.length >= SHORTEST_SECRET
    if (isSecret) detail = detail?.replaceAll(value, '…')
  }
  return transferError(code, explainByFiles(options, code, detail))
}

/** Adds what programs decide by: the status that was refused, or the cause in Node's terms. */
export function explain(error: CurlEasyError, status: number, findings: NativeFindings): CurlEasyError {
  if (error.code === CurlCode.CURLE_HTTP_RETURNED_ERROR && status > 0) error.statusCode = status
  const cause = 'cause' in error ? undefined : systemCause(error.code, error.message, findings)
  if (!cause) return error
  systemCauses.add(cause)
  addHidden(error, 'cause', cause)
  return error
}

const systemCauses = new WeakSet<object>()

/** Whether `explain` made it, as opposed to a callback or a stream having thrown it. */
export const isSystemCause = (cause: unknown): boolean => systemCauses.has(cause as object)

/** With no `findings`, the transfer never reached native code. */
export function describeTransfer(
  error: CurlEasyError,
  request: FailedRequest,
  findings: NativeFindings | undefined,
): void {
  // A transfer of `Curl` or `Easy` has no report until it fails.
  const report = request.report ?? new Report(findings?.begunAt)
  report.note(findings)
  describeFailure(error, { ...request, report })
  noteSent(error, findings?.wasSent ?? false)
  const cause = error.cause as { code: string; port?: number | undefined }
  // libcurl does not always tell the port of a connection whose handshake has failed.
  if (isSystemCause(cause) && cause.code === 'ECONNRESET') cause.port ??= hostOfUrl(request.url)?.port
}
