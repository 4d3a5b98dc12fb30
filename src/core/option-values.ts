import { badArgument, wrongType } from '../errors'
import { fromHttpPost } from '../mime/declarative'
import { descriptionOf } from '../mime/mime'
import { type Option, options as o } from '../options/catalog'
import { toNumber } from '../options/numbers'
import { toPlainValue, unsupported } from '../options/values'
import { isSearchParams } from '../request/body'
import type { Hooks } from '../request/request'
import { stateOfShare } from '../share/share'
import { toRetryPolicy } from '../steps/retry-policy'
import { viewOf } from '../support/bytes'

/** Throws unless `value` suits the option, and gives it in the form that an `OptionSet` holds. Bytes are copied. */
export function checkOption(option: Option, value: unknown): unknown {
  if (option.kind === 'refused') throw unsupported('option', option.name)
  if (value === null) return null
  if (option.kind === 'special') return checkSpecial(option, value)
  if (option.kind !== 'callback') return toPlainValue(option, value)
  if (typeof value !== 'function') throw wrongType(option.name, 'a function or null', value)
  return value
}

export function checkHooks({
  curlyProgressCallback: progress,
  onDownloadProgress,
  onUploadProgress,
  retry,
  signal,
}: Hooks & { signal?: AbortSignal | null }): void {
  if (retry !== undefined) toRetryPolicy(retry)
  if (progress && typeof progress !== 'function')
    throw wrongType('curlyProgressCallback', 'a function', progress)
  if (onDownloadProgress && typeof onDownloadProgress !== 'function')
    throw wrongType('onDownloadProgress', 'a function', onDownloadProgress)
  if (onUploadProgress && typeof onUploadProgress !== 'function')
    throw wrongType('onUploadProgress', 'a function', onUploadProgress)
  if (signal && typeof signal.addEventListener !== 'function')
    throw wrongType('signal', 'an AbortSignal', signal)
}

function checkSpecial(option: Option, value: unknown): unknown {
  switch (option) {
    case o.POSTFIELDS:
      if (typeof value === 'string' || isSearchParams(value)) return String(value)
      return Buffer.from(viewOf(value) ?? reject(option, 'a string, bytes, a URLSearchParams', value))
    case o.HTTPPOST:
      return descriptionOf(fromHttpPost(value))
    case o.MIMEPOST:
      return descriptionOf(value) ?? reject(option, 'a CurlMime', value)
    case o.SHARE: {
      const share = stateOfShare(value) ?? reject(option, 'a Share', value)
      if (!share.isOpen) throw badArgument('The share is closed. Make a new one')
      return share
    }
    default: {
      const descriptor = toNumber(option, value)
      return descriptor !== null && descriptor >= 0 && descriptor < 2 ** 31
        ? descriptor
        : reject(option, 'a file descriptor', value)
    }
  }
}

function reject(option: Option, wanted: string, value: unknown): never {
  throw wrongType(option.name, `${wanted} or null`, value)
}
