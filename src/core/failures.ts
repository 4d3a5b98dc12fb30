import { type CurlEasyError, errorFromThrown, transferError } from '../errors'
import { CurlCode } from '../generated/enums'
import { explainByFiles } from '../options/files/explain'
import type { ReadonlyOptionSet } from '../options/option-set'
import { Draft, type Plan } from '../plan/draft'
import { withoutProxyLogin } from '../plan/proxy-errors'
import type { Uploader } from '../streams/uploader'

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
