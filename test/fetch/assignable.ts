// types.test.ts compiles this. It is never run.
import { createReadStream } from 'node:fs'
import { CurlMime, createFetch, fetch, HstsStore } from 'curlwire'

export const standard: (typeof globalThis.fetch)[] = [fetch, createFetch({ hstsStore: new HstsStore() })]

export const responses: Promise<Response>[] = [
  fetch(new URL('http://a.test'), {} as RequestInit),
  fetch('http://a.test', { method: 'POST', body: new CurlMime(), curl: { proxy: 'socks5h://a.test' } }),
  fetch('http://a.test', { method: 'PUT', body: createReadStream('a'), duplex: 'half' }),
  // @ts-expect-error There is no such option.
  fetch('http://a.test', { curl: { timeoutMz: 1 } }),
]
