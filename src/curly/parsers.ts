import { wrongType } from '../errors'
import { checkBodySize } from '../handles/body-limits'
import type { HeaderInfo } from '../handles/headers'
import { show } from '../support/show'
import type { CurlyOptions, CurlyResponseBodyParsersProperty as Parsers } from './types'

function parseText(body: Buffer): string {
  checkBodySize(body.length, true)
  return body.toString()
}

function parseJson(body: Buffer): unknown {
  const text = parseText(body)
  // A reply to HEAD, a 204 or a 304 has the type of a body that it does not have.
  if (text === '') return text
  try {
    return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text)
  } catch (cause) {
    const message = `The response is labelled as JSON but is not: ${show(text)}. Set curlyResponseBodyParser to false for its bytes`
    throw new Error(message, { cause })
  }
}

export function createDefaultParsers(): Parsers {
  return { 'application/json': parseJson, 'text/*': parseText, '*': (body) => body }
}

function mediaTypeOf(response: HeaderInfo | undefined): string {
  if (!response) return ''
  let type = response['Content-Type'] ?? response['content-type']
  type ??= response[Object.keys(response).find((name) => name.toLowerCase() === 'content-type') ?? ''] ?? ''
  const end = type.indexOf(';')
  return (end < 0 ? type : type.slice(0, end)).trim().toLowerCase()
}

/** The most specific parser wins; of two for the same type, the request's own. */
export function parseBody(
  body: Buffer,
  headers: HeaderInfo[],
  options: CurlyOptions,
  defaults: Parsers,
): unknown {
  let parser: unknown = options.curlyResponseBodyParser
  if (parser === undefined || parser === null) {
    const own = options.curlyResponseBodyParsers
    const find = (key: string): unknown =>
      own && Object.hasOwn(own, key) ? own[key] : Object.hasOwn(defaults, key) ? defaults[key] : undefined
    const type = mediaTypeOf(headers.at(-1))
    parser = find(type) ?? find(`${type.slice(0, type.indexOf('/') + 1)}*`) ?? find('*') ?? false
  }
  if (parser === false) return body
  if (typeof parser !== 'function') throw wrongType('A body parser', 'a function or false', parser)
  return parser(body, headers)
}
