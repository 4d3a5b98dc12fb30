import { setPoolLimit } from '../core/pool'
import { checkArguments } from './arguments'
import { createDefaultParsers } from './parsers'
import { CurlyRequest } from './request'
import { RequestOptions } from './request-options'
import type { CurlyFunction, CurlyHttpMethodCall, CurlyOptions } from './types'
import { HTTP_METHODS } from './types'

function create(defaults?: CurlyOptions, ...surplus: unknown[]): CurlyFunction {
  checkArguments(defaults, surplus)
  const callFor =
    (method: string): CurlyHttpMethodCall =>
    (url, options, ...extra: unknown[]) =>
      new Promise((resolve, reject) => {
        checkArguments(options, extra)
        const all = new RequestOptions(method, defaults, options)
        new CurlyRequest(all, instance.defaultResponseBodyParsers, resolve, reject).start(method, url)
      })
  const instance = Object.assign(callFor('GET'), {
    create,
    defaultResponseBodyParsers: createDefaultParsers(),
    setObjectPoolLimit: setPoolLimit,
  }) as CurlyFunction
  for (const method of HTTP_METHODS) instance[method] = callFor(method.toUpperCase())
  return instance
}

/**
 * Requests as promises. It rejects with a `CurlEasyError` when the transfer fails; an HTTP status, even 500,
 * is a result.
 * @example
 * const { statusCode, data } = await curly.post(url, { postFields: 'a=1' })
 */
export const curly: CurlyFunction = create()
