import { quirks } from '../binding/quirks'
import { explainMissing } from '../binding/version'
import { CurlEasyError, transferError, wrongSecret } from '../errors'
import { CurlCode } from '../generated/enums'
import { bytesOf } from '../support/bytes'
import { show } from '../support/show'
import type { Option } from './catalog'
import { toList } from './lists'
import { toNumber } from './numbers'
import { toText } from './text'

/** A checked value of an option that libcurl takes as it is. */
export type PlainValue = number | string | string[] | Uint8Array | null

/** This holds no key or certificate, where `null` would bring back the default trust. */
const BLANK_BLOB = Uint8Array.of(0x0a)

export function toPlainValue(option: Option, value: unknown): PlainValue {
  if (value === null) return null
  switch (option.kind) {
    case 'string':
      return toText(option, value)
    case 'list':
      return toList(option, value)
    case 'blob': {
      const bytes = bytesOf(value)
      if (!bytes) throw wrongSecret(option.name, 'a string, bytes or null', value)
      return bytes.length === 0 && quirks.refusesEmptyBlob ? BLANK_BLOB : new Uint8Array(bytes)
    }
    default:
      return toNumber(option, value)
  }
}

/** The error for an option or info that could not be used. `row` is absent if no such name exists. */
export function optionError(
  kind: 'option' | 'info',
  key: unknown,
  row: { name: string; since: string } | undefined,
  code: CurlCode,
): CurlEasyError {
  if (!row) return new CurlEasyError(`There is no ${kind} ${show(key)}. Curl.${kind} lists the names`, code)
  const isMissing = code === CurlCode.CURLE_UNKNOWN_OPTION || code === CurlCode.CURLE_NOT_BUILT_IN
  if (!isMissing) return transferError(code, `the ${kind} ${row.name} was refused`)
  return new CurlEasyError(`The ${kind} ${row.name} cannot be used: ${explainMissing(row.since)}`, code)
}

export function unsupported(kind: 'option' | 'info', name: string): CurlEasyError {
  const message = `The ${kind} ${name} is not supported: it has no safe meaning outside C. Leave it out`
  return new CurlEasyError(message, CurlCode.CURLE_UNKNOWN_OPTION)
}
