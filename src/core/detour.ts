import { type CurlEasyError, ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import type { Dispatch } from '../request/dispatch'

/** While `routeThroughFetch` is on, this holds the transport that stands in for every agent of the thread. */
export const detour: { dispatch: Dispatch | undefined } = { dispatch: undefined }

/** The error for what only libcurl can do. */
export function cannotCarry(what: string, remedy: string, code = CurlCode.CURLE_NOT_BUILT_IN): CurlEasyError {
  return ownError(
    `routeThroughFetch is on, and cannot carry ${what}. ${remedy}, or test with a real server`,
    code,
  )
}

export function refuseHandle(): never {
  const refused = (): CurlEasyError => cannotCarry('a transfer of Curl, Easy or Multi', 'Use curly or fetch')
  // `Easy#perform` throws the cause of an error that has one. Otherwise it would give only the code.
  throw Object.assign(refused(), { cause: refused() })
}
