import { options as o } from '../../options/catalog'
import { hasBody } from '../body'
import type { Draft } from '../draft'
import { asksToClose, linesToSign } from './signed-headers'
import { urlToSign } from './signed-url'
import { signerOf } from './signer'

const AFTER_HOST = /(?<![:/])[/?#].*/s

/** Gives libcurl headers and a URL from which it makes the signature that the service expects. Returns that URL. */
export function prepareSigning(draft: Draft, url: string, hasStream: boolean): string {
  const signer = signerOf(draft)
  if (!signer) return url
  draft.set(o.HTTPHEADER, linesToSign(draft, signer, hasBody(draft, hasStream)))
  if (asksToClose(draft)) draft.set(o.FORBID_REUSE, 1)
  const signed = urlToSign(draft, signer, url)
  if (signed.url !== url) {
    draft.set(o.URL, signed.url)
    // Only the path and the query differ, so an upgraded URL keeps its start.
    draft.url = draft.url.replace(AFTER_HOST, () => AFTER_HOST.exec(signed.url)?.[0] ?? '')
  }
  if (signed.target) draft.set(o.REQUEST_TARGET, signed.target)
  return signed.url
}
