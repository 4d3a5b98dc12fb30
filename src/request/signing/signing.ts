import { options as o } from '../../options/catalog'
import type { Settings } from '../../options/settings'
import { hasBody } from '../body'
import { asksToClose, linesToSign } from './signed-headers'
import { urlToSign } from './signed-url'
import { signerOf } from './signer'

/** Gives libcurl headers and a URL from which it makes the signature that the service expects. Returns that URL. */
export function prepareSigning(settings: Settings, url: string, hasStream: boolean): string {
  const signer = signerOf(settings)
  if (!signer) return url
  settings.override(o.HTTPHEADER, linesToSign(settings, signer, hasBody(settings, hasStream)))
  if (asksToClose(settings)) settings.override(o.FORBID_REUSE, 1)
  const signed = urlToSign(settings, signer, url)
  if (signed.url !== url) settings.override(o.URL, signed.url)
  if (signed.target) settings.override(o.REQUEST_TARGET, signed.target)
  return signed.url
}
