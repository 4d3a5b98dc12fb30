// The three requests of tus, as translations of curly's options.
import { MergedOptions } from '../curly/merged-options'
import { toRequest } from '../curly/request'
import type { CurlyOptions } from '../curly/types'
import { badArgument } from '../errors'
import { options as o, optionsThatAre } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import type { Body } from '../request/body'
import type { Request } from '../request/request'
import { showLine } from '../support/show'
import type { Settings } from './settings'

const OWN_HEADER = /^(?:content-(?:length|type)|transfer-encoding|upload-(?:defer-length|length|offset))[:;]/i
/** Services take keys under names of their own, such as `X-Api-Key`. */
const PRIVATE_HEADER =
  /^(?:host|[^:;]*(?:auth|cookie|credential|jwt|key|pass|secret|session|sign|srf|token)[^:;]*)[:;]/i

/** An HTTP or HTTPS URL, or nothing. */
export function httpUrl(text: string | URL, base?: string | URL): URL | undefined {
  const url = URL.canParse(String(text), base?.toString()) ? new URL(text, base) : undefined
  return url && /^https?:$/.test(url.protocol) ? url : undefined
}

export function withoutLogin(url: string | URL): URL {
  return Object.assign(new URL(url), { username: '', password: '' })
}

export class TusRequests {
  readonly endpoint: URL
  readonly #toEndpoint: Request
  #toUpload: Request

  /** Throws if an option is wrong. `signal` takes the place of the user's. */
  constructor(
    endpoint: unknown,
    private readonly settings: Settings,
    private readonly signal: AbortSignal,
  ) {
    this.#toUpload = this.#toEndpoint = this.#template(endpoint, settings.shared)
    const { url, headers } = this.#toEndpoint
    const parsed = httpUrl(url)
    if (!parsed)
      throw badArgument('The endpoint is not an HTTP or HTTPS URL. Give a whole one, or set baseUrl')
    this.endpoint = parsed
    const clash = headers.find(
      (line) => OWN_HEADER.test(line) || (settings.metadata && /^upload-metadata[:;]/i.test(line)),
    )
    if (clash)
      throw badArgument(
        `uploadResumable writes the header ${showLine(clash)} itself. Remove it, and describe the upload in metadata`,
      )
  }

  /** Whether this URL has the endpoint's origin, or the one that HSTS would make of that. */
  getsCredentials({ origin }: URL): boolean {
    const secure = Object.assign(new URL(this.endpoint), { protocol: 'https:' })
    return origin === this.endpoint.origin || origin === secure.origin
  }

  /** Sets the URL of `head` and `patch`. */
  aimAt(upload: URL): void {
    // These make the endpoint's URL. A server may take a query on its own URL for a part of the upload's name.
    const options = { ...this.settings.shared, baseUrl: null, curlyBaseUrl: '', query: null }
    if (this.getsCredentials(upload)) {
      const { username, password } = upload.username ? upload : this.endpoint
      this.#toUpload = this.#template(Object.assign(new URL(upload), { username, password }), options)
      return
    }
    const request = this.#template(upload, options)
    const anonymous = new OptionSet(request.options)
    for (const option of optionsThatAre('credential')) anonymous.set(option, null)
    const headers = request.headers.filter((line) => !PRIVATE_HEADER.test(line))
    this.#toUpload = { ...request, headers, options: anonymous }
  }

  /** A size of -1 is declared later. The chain retries it under the rule for any POST. */
  create(size: number): Request {
    const { metadata, retry } = this.settings
    const lines = [size < 0 ? 'Upload-Defer-Length: 1' : `Upload-Length: ${size}`]
    if (metadata) lines.push(`Upload-Metadata: ${metadata}`)
    const request = derive(this.#toEndpoint, 'POST', lines)
    return { ...request, hooks: { ...request.hooks, retry } }
  }

  head(): Request {
    return derive(this.#toUpload, 'HEAD', [])
  }

  /** `length` is for an upload whose length the server does not know yet. */
  patch(
    offset: number,
    body: Body,
    length: number | undefined,
    onUploadProgress: Settings['onUploadProgress'],
  ): Request {
    const lines = ['Content-Type: application/offset+octet-stream', `Upload-Offset: ${offset}`]
    if (length !== undefined) lines.push(`Upload-Length: ${length}`)
    const request = derive(this.#toUpload, 'PATCH', lines, ['Expect:'])
    return { ...request, body, hooks: { ...request.hooks, onUploadProgress } }
  }

  #template(url: unknown, given: CurlyOptions): Request {
    const request = toRequest('GET', url, new MergedOptions('GET', undefined, given))
    const options = new OptionSet(request.options)
    // A status of failure always fails the upload, but only once it is clear that no retry can help.
    options.set(o.FAILONERROR, null)
    // On a dead connection libcurl would send a whole chunk again, from an offset that the server has left behind.
    return { ...request, options, signal: this.signal, manners: { ...request.manners, sendsOnce: true } }
  }
}

/** The user's headers take the place of any `defaults` of the same name. */
function derive(template: Request, method: string, lines: string[], defaults: string[] = []): Request {
  const nameOf = (line: string): string => line.replace(/[:;].*/s, '').toLowerCase()
  const given = new Set(template.headers.map(nameOf))
  const unset = ['Tus-Resumable: 1.0.0', ...defaults].filter((line) => !given.has(nameOf(line)))
  return { ...template, method, headers: [...template.headers, ...unset, ...lines] }
}
