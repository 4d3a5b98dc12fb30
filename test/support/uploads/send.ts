import { CurlHttpVersion, CurlMime, type CurlMimePart } from 'curlwire'
import { newCurl, perform, type Received, readForm, type TestServer } from '..'

export const KiB = 1024
export const MiB = 1024 * KiB

/** A form with one part, named `part`. */
export function formOf(fill: (part: CurlMimePart) => unknown): CurlMime {
  const form = new CurlMime()
  fill(form.addPart().setName('part'))
  return form
}

/** Asks for HTTP/2 by name, so that no default can steer a test away from it. */
export const curlFor = (server: TestServer, options: Record<string, unknown> = {}) =>
  newCurl({ URL: server.url, HTTP_VERSION: CurlHttpVersion.V2Tls, ...server.options, ...options })

export const lastRequest = (server: TestServer) => server.requests.at(-1) as Received

/** Posts a form and returns the last request that the server saw. */
export async function send(server: TestServer, form: CurlMime, options: Record<string, unknown> = {}) {
  await perform(curlFor(server, { MIMEPOST: form, ...options }))
  return lastRequest(server)
}

/** The content of each part, as text. */
export async function texts(request: Received): Promise<string[]> {
  return (await readForm(request)).map(({ data }) => data.toString())
}

/** Whether any request got as far as its closing boundary, and so could pass for a whole form. */
export async function sawWholeForm(server: TestServer): Promise<boolean> {
  await Promise.all(server.requests.map(({ ended }) => ended))
  return server.requests.some(({ headers, body }) =>
    body.includes(`${headers['content-type']?.split('boundary=')[1]}--`),
  )
}
