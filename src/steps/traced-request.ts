import { badArgument } from '../errors'
import { options as o } from '../options/catalog'
import { schemeOfUrl } from '../options/url'
import type { Request } from '../request/request'
import { attempt } from '../support/attempt'
import { showLine } from '../support/show'

const NAME = /^[\w!#$%&'*+.^`|~-]+$/
/** A line with no value sends an empty header if it ends in `;`, and removes one of libcurl's if it ends in `:`. */
const LINE = /^([^:;]+)(?::\s*(\S.*)|;\s*)$/s

/** A header as subscribers see it. One that an option makes has no line. */
type Shown = { readonly name: string; readonly value: string; readonly line?: string }

/** A request as subscribers see it. They add headers by `addHeader`, or by changing or replacing `headers`. */
export class TracedRequest {
  readonly origin: string
  readonly path: string
  readonly method: string
  /** Each name is followed by its value. */
  headers: unknown[]
  completed = false
  readonly #lines: readonly string[]
  readonly #shown: Shown[] = []

  private constructor({ method, headers, options }: Request, url: URL) {
    this.origin = url.origin
    this.path = url.pathname + url.search
    this.method = method
    this.#lines = headers
    for (const line of headers) {
      const [, name, value = ''] = LINE.exec(line) ?? []
      if (name) this.#shown.push({ name, value, line })
    }
    const userAgent = options.get<string>(o.USERAGENT)
    if (userAgent && !headers.some((line) => /^user-agent[:;]/i.test(line)))
      this.#shown.push({ name: 'user-agent', value: userAgent })
    this.headers = this.#shown.flatMap(({ name, value }) => [name, value])
  }

  /** Nothing for another protocol, or for a URL that is not valid. */
  static of(request: Request): TracedRequest | undefined {
    const scheme = schemeOfUrl(request.url, request.options.get(o.DEFAULT_PROTOCOL))
    if (scheme !== 'http' && scheme !== 'https') return undefined
    const url = attempt(() => new URL(`${scheme}://${request.url.replace(/^https?:\/+/i, '')}`))
    return url && new TracedRequest(request, url)
  }

  /** The lines to send now. Those that no subscriber has touched stay as they were. It throws for a bad header. */
  static linesOf(traced: TracedRequest): readonly string[] {
    const { headers } = traced
    if (!Array.isArray(headers))
      throw badArgument('A subscriber of undici:request:create must leave request.headers an array')
    const untouched = [...traced.#shown]
    const lines = traced.#lines.filter((line) => !LINE.test(line))
    for (let index = 0; index < headers.length; index += 2) {
      const [name, value] = headers.slice(index, index + 2)
      const place = untouched.findIndex((each) => each.name === name && each.value === value)
      const [same] = place < 0 ? [] : untouched.splice(place, 1)
      if (same?.line) lines.push(same.line)
      else if (!same && value !== undefined) lines.push(...[value].flat().map((each) => lineOf(name, each)))
    }
    return lines
  }

  static headOf({ method, path, headers }: TracedRequest): string {
    const fields = Array.isArray(headers)
      ? headers.map((each, index) => (index % 2 ? `${each}\r\n` : `${each}: `))
      : []
    return `${method} ${path} HTTP/1.1\r\n${fields.join('')}`
  }

  addHeader(name: string, value: unknown): this {
    this.headers.push(name, value)
    return this
  }
}

function lineOf(name: unknown, value: unknown): string {
  const text = String(value ?? '').trim()
  if (NAME.test(String(name)) && !/[\0\r\n]/.test(text)) return text ? `${name}: ${text}` : `${name};`
  const header = showLine(`${String(name)}: ${text}`)
  throw badArgument(`A subscriber of undici:request:create added a header that HTTP forbids: ${header}`)
}
