import { curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { hasVersion, httpServer, httpsServer, tempFile } from '../support'

/** The Cookie headers that a host gets over TLS and then in clear, after it has set a cookie over TLS. */
async function cookiesSentAfter(setCookie: string) {
  // libcurl counts localhost as secure, so the host needs another name.
  const host = 'shop.test'
  const secure = await httpsServer((_, res) => res.setHeader('set-cookie', setCookie).end(), {
    names: [host],
  })
  const clear = await httpServer()
  const jar = tempFile('cookies.txt', '')
  const client = curly.create({
    caInfo: secure.caFile,
    resolve: [secure, clear].map(({ port }) => `${host}:${port}:127.0.0.1`),
    proxy: '',
    cookieFile: jar,
    cookieJar: jar,
  })
  await client(`https://${host}:${secure.port}/`)
  await client(`https://${host}:${secure.port}/`)
  await client(`http://${host}:${clear.port}/`)
  return { secure: secure.requests[1].headers.cookie, clear: clear.requests[0].headers.cookie }
}

describe('a Secure cookie is sent over TLS alone', () => {
  it('with a space before the attribute', async () => {
    expect(await cookiesSentAfter('id=1; Secure')).toEqual({ secure: 'id=1', clear: undefined })
  })

  // These releases stop reading attributes at a tab; see SECURITY.md.
  it.skipIf(hasVersion(8, 13) && !hasVersion(8, 22))('with a tab before the attribute', async () => {
    expect(await cookiesSentAfter('id=1;\tSecure')).toEqual({ secure: 'id=1', clear: undefined })
  })
})
