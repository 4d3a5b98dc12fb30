import { wrongType } from '../errors'
import { CurlCode } from '../generated/enums'
import { Curl } from '../handles/curl'
import type { Handle } from '../handles/handle'
import { toMime } from '../mime/declarative'
import { type Option, options as o, optionCatalog } from '../options/lookup'
import { refusal } from '../options/values'
import { OWN_OPTIONS, refuseUnknownKey } from './option-names'
import { spoilsHandle } from './pool'
import type { CurlyOptions } from './types'

function set(handle: Handle, option: Option, value: unknown): void {
  const code = handle.setOption(option, value)
  if (code !== CurlCode.CURLE_OK) throw refusal('option', option.name, option, code)
}

/** Sets a request's options on its handle. Returns whether that leaves the handle unfit for another request. */
export function configure(handle: Handle, method: string, url: unknown, options: CurlyOptions): boolean {
  if (typeof url !== 'string' && !(url instanceof URL)) throw wrongType('The URL', 'a string or a URL', url)
  set(handle, o.URL, `${options.curlyBaseUrl ?? ''}${url}`)
  if (Curl.defaultUserAgent) set(handle, o.USERAGENT, Curl.defaultUserAgent)
  if (method === 'POST') set(handle, o.POST, 1)
  else if (method === 'HEAD') set(handle, o.NOBODY, 1)
  else if (method !== 'GET') set(handle, o.CUSTOMREQUEST, method)

  handle.settings.followsLikeFetch = true
  let isSpoiled = Boolean(options.curlyProgressCallback || options.hstsRead || options.hstsWrite)
  for (const key of Object.keys(options)) {
    const value: unknown = options[key as keyof CurlyOptions]
    if (OWN_OPTIONS.has(key)) continue
    const option = optionCatalog.find(key)
    if (option) {
      isSpoiled ||= spoilsHandle(option)
      if (option === o.CUSTOMREQUEST) handle.settings.followsLikeFetch = false
      set(handle, option, value)
    } else {
      refuseUnknownKey(key)
    }
  }

  const easy = handle.face
  if (options.curlyMimePost) set(handle, o.MIMEPOST, toMime(options.curlyMimePost, true))
  if (options.hstsStore) easy.hstsStore(options.hstsStore)
  if (options.hstsRead) easy.hstsRead(options.hstsRead)
  if (options.hstsWrite) easy.hstsWrite(options.hstsWrite)
  return isSpoiled
}
