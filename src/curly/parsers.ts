import type { Body } from '../binding'
import { wrongType } from '../errors'
import { checkBodySize } from '../handles/body-limits'
import type { HeaderInfo } from '../handles/headers'
import { show } from '../support/show'
import type { CurlyOptions, CurlyResponseBodyParsersProperty as Parsers } from './types'

function parseText(body: Body): string {
  checkBodySize(body.length, true)
  return body.toString()
}

function parseJson(body: Body): unknown {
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

function contentTypeOf(response: HeaderInfo | undefined): string {
  if (!response) return ''
  const type = response['Content-Type'] ?? response['content-type']
  return (
    type ?? response[Object.keys(response).find((name) => name.toLowerCase() === 'content-type') ?? ''] ?? ''
  )
}

/** Most programs see one type again and again, and a string that has been a key once is found faster. */
let last = { contentType: '', keys: ['', '*', '*'] }

/** The keys of the parsers that suit a `Content-Type`, the most specific first. */
function parserKeysOf(contentType: string): string[] {
  if (contentType !== last.contentType) {
    const type = (contentType.split(';', 1)[0] as string).trim().toLowerCase()
    last = { contentType, keys: [type, `${type.slice(0, type.indexOf('/') + 1)}*`, '*'] }
  }
  return last.keys
}

function findParser(contentType: string, own: Parsers | undefined, defaults: Parsers): unknown {
  for (const key of parserKeysOf(contentType)) {
    const parsers = own && Object.hasOwn(own, key) ? own : defaults
    const parser = Object.hasOwn(parsers, key) ? parsers[key] : undefined
    if (parser !== undefined && parser !== null) return parser
  }
  return false
}

/** The most specific parser wins; of two for the same type, the request's own. */
export function parseBody(
  body: Body,
  headers: HeaderInfo[],
  options: CurlyOptions,
  defaults: Parsers,
): unknown {
  const parser: unknown =
    options.curlyResponseBodyParser ??
    findParser(contentTypeOf(headers.at(-1)), options.curlyResponseBodyParsers, defaults)
  if (parser === parseText) return parseText(body)
  if (parser === parseJson) return parseJson(body)
  const bytes = typeof body === 'string' ? Buffer.from(body, 'latin1') : body
  if (parser === false) return bytes
  if (typeof parser !== 'function') throw wrongType('A body parser', 'a function or false', parser)
  return parser(bytes, headers)
}
