import { defaultAgent } from '../api/agent'
import { chainFor } from '../api/chain'
import { checkArguments } from './arguments'
import { MergedOptions } from './merged-options'
import { createDefaultParsers } from './parsers'
import { Reply } from './reply'
import { NO_OPTIONS, toRequest } from './request'
import type { CurlyFunction, CurlyHttpMethodCall, CurlyOptions } from './types'
import { HTTP_METHODS } from './types'

function create(defaults?: CurlyOptions, ...surplus: unknown[]): CurlyFunction {
  checkArguments(defaults, surplus)
  const callFor =
    (method: string): CurlyHttpMethodCall =>
    (url, options, ...extra: unknown[]) =>
      new Promise((resolve, reject) => {
        if (options || extra.length > 0) checkArguments(options, extra)
        const merged = defaults || options ? new MergedOptions(method, defaults, options) : undefined
        const request = toRequest(method, url, merged)
        const parsers = instance.defaultResponseBodyParsers
        new Reply(request, merged?.values ?? NO_OPTIONS, parsers, resolve, reject).send(chainFor(request))
      })
  const instance = Object.assign(callFor('GET'), {
    create,
    defaultResponseBodyParsers: createDefaultParsers(),
    setObjectPoolLimit: (limit: number) => defaultAgent().limitIdleHandles(limit),
  }) as CurlyFunction
  for (const method of HTTP_METHODS) instance[method] = callFor(method.toUpperCase())
  return instance
}

/**
 * Requests as promises. It rejects with a `CurlEasyError` when the transfer fails; an HTTP status, even 500,
 * is a result.
 * @example
 * const { statusCode, data } = await curly.post(url, { json: { name: 'Zoë' } })
 */
export const curly: CurlyFunction = create()
