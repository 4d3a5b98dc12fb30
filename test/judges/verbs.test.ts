// The judge of what `curly`'s verbs send through redirects is Node's `fetch`.
import { Readable } from 'node:stream'
import { curly } from 'curlwire'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { headerOf, network, type Seen } from './support/network'
import { SEARCH_TIMEOUT, search } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })

const TEXT = 'the body'
const SECRETS = ['authorization', 'cookie']
const HEADERS = {
  'content-type': 'text/x-given',
  'content-language': 'en',
  'content-encoding': 'identity',
  'content-location': '/given',
  authorization: 'Bearer given',
  cookie: 'given=1',
  'x-given': '1',
}

function formData() {
  const form = new FormData()
  form.append('field', TEXT)
  return form
}

/** Each kind of body, as `curly` takes it and as `fetch` does. `fetch` can replay no stream, so it gets the text. */
const BODIES = {
  none: () => [{}, undefined],
  fields: () => [{ postFields: TEXT }, TEXT],
  form: () => [{ curlyMimePost: formData() }, formData()],
  stream: () => [{ curlyStreamUpload: () => Readable.from([Buffer.from(TEXT)]) }, TEXT],
}

const request = fc
  .record({
    verb: fc.constantFrom('get', 'head', 'post', 'post', 'put', 'put', 'patch', 'delete', 'options'),
    body: fc.constantFrom(...Object.keys(BODIES)),
    names: fc.subarray(Object.keys(HEADERS)),
    hops: fc.array(
      fc.record({ status: fc.constantFrom(301, 302, 303, 307, 308), origin: fc.constantFrom(0, 0, 1, 2) }),
      { minLength: 1, maxLength: 4 },
    ),
  })
  .map(({ verb, body, names, hops }) => ({
    verb,
    body: verb === 'get' || verb === 'head' ? 'none' : body,
    // A form has a type of its own.
    names: names.filter((name) => body !== 'form' || name !== 'content-type'),
    hops,
  }))

it('each verb sends what fetch sends, at every hop', async () => {
  const log: Seen[] = []
  let chain = []
  const servers = await network([], (seen, res) => {
    log.push(seen)
    const index = Number(seen.url.slice(1))
    const hop = chain[index]
    if (hop) {
      const staysHere = hop.origin === (chain[index - 1]?.origin ?? 0)
      res.writeHead(hop.status, { Location: `${staysHere ? '' : origins[hop.origin]}/${index + 1}` })
    }
    res.end()
  })
  const origins = [
    `http://127.0.0.1:${await servers.open('first')}`,
    `http://127.0.0.1:${await servers.open('another port')}`,
    `http://127.0.0.2:${await servers.open('another host', { host: '127.0.0.2' })}`,
  ]

  function takeRequests(names: string[]) {
    let hasLeft = false
    return log.splice(0).map((seen) => {
      hasLeft ||= seen.server !== 'first'
      // libcurl decides by each hop's origin (Curl_auth_allowed_to_host), so the first gets its own secrets back.
      const isBack = hasLeft && seen.server === 'first'
      const compared = names.filter((name) => !isBack || !SECRETS.includes(name))
      return {
        server: seen.server,
        request: `${seen.method} ${seen.url}`,
        // Node 20 sends a form again under a new boundary, which its header does not name.
        // The line break after the last delimiter is optional (RFC 2046).
        body: seen.body.replace(/----formdata-undici-\d+/g, 'boundary').replace(/--\r\n$/, '--'),
        given: seen.headers
          .filter((line) => compared.some((name) => line === `${name}: ${HEADERS[name]}`))
          .sort(),
        isForm: /^multipart\/form-data/.test(headerOf(seen, 'content-type') ?? ''),
      }
    })
  }

  await search(
    request,
    async ({ verb, body, names, hops }) => {
      chain = hops
      const url = `${origins[0]}/0`
      const [options, fetchBody] = BODIES[body]()
      const headers = names.map((name): [string, string] => [name, HEADERS[name]])
      const response = await fetch(url, { method: verb.toUpperCase(), body: fetchBody, headers })
      await response.arrayBuffer()
      const expected = { outcome: response.status, requests: takeRequests(names) }
      expect(expected.requests).toHaveLength(hops.length + 1)

      const httpHeader = headers.map((pair) => pair.join(': '))
      const outcome = await curly[verb](url, { ...options, httpHeader, followLocation: true }).then(
        ({ statusCode }) => statusCode,
        ({ message }) => message,
      )
      expect({ outcome, requests: takeRequests(names) }).toEqual(expected)
    },
    { cases: 200 },
  )
})
