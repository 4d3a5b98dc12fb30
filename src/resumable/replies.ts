// What a tus server answers, and the errors for answers that cannot be used.
import { chainFor } from '../api/chain'
import { CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'
import type { Request } from '../request/request'
import type { ResponseHead } from '../response/headers'
import { ignore } from '../streams/chunk-reader'
import { show } from '../support/show'

/** A reply whose status is not a success. */
export class Rejection {
  constructor(
    readonly method: string,
    readonly head: ResponseHead,
    readonly text: string,
  ) {}

  toError(hadCredentials: boolean): CurlEasyError {
    const { status, url } = this.head
    const detail = this.text ? ` (${show(this.text)})` : ''
    const answer = `${new URL(url).host} answered the upload's ${this.method} with status ${status}${detail}`
    const error = new CurlEasyError(answer + this.#advice(hadCredentials), CurlCode.CURLE_HTTP_RETURNED_ERROR)
    return Object.assign(error, { statusCode: status })
  }

  #advice(hadCredentials: boolean): string {
    const { status } = this.head
    if (status >= 300 && status < 400) return '. Give the URL that it redirects to, or set followLocation'
    if ((status === 404 || status === 410) && this.method !== 'POST')
      return '. The server has forgotten the upload, so start a new one, without uploadUrl'
    if ((status === 401 || status === 403) && !hadCredentials)
      return ". Credentials go only to the endpoint's origin, and the upload has another"
    return status === 413 && this.method === 'PATCH' ? '. Set a smaller chunkSize' : ''
  }
}

/** Gives the head of a success, and otherwise rejects with a `Rejection` or the error of the transfer. */
export function send(request: Request): Promise<ResponseHead> {
  return new Promise((resolve, reject) => {
    let head: ResponseHead
    chainFor(request)(request, {
      onHead(received) {
        head = received
      },
      onData: ignore,
      onEnd(body = '') {
        if (head.status >= 200 && head.status < 300) resolve(head)
        else reject(new Rejection(request.method, head, String(body.slice(0, 1024)).trim()))
      },
      onError: reject,
    })
  })
}

export function oddReply(fault: string, remedy = 'Check that the endpoint speaks tus 1.0'): CurlEasyError {
  return new CurlEasyError(`${fault}. ${remedy}`, CurlCode.CURLE_WEIRD_SERVER_REPLY)
}

/** The number of bytes in a header, which must be there. */
export function countIn(head: ResponseHead, name: string): number {
  const value = head.get(name.toLowerCase())
  if (value === undefined) throw oddReply(`The server's reply has no ${name}`)
  if (!/^\d{1,15}$/.test(value))
    throw oddReply(`The server's ${name} is ${show(value)}, which is no number of bytes`)
  return Number(value)
}
