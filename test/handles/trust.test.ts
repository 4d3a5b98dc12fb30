import { X509Certificate } from 'node:crypto'
import { CurlCode, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { createAuthority, failure, httpsServer, runScript, tempDir, tempFile } from '../support'

const UNTRUSTED = CurlCode.CURLE_PEER_FAILED_VERIFICATION

it('trusts an authority given by CAINFO or by CAINFO_BLOB', async () => {
  const server = await httpsServer()
  expect((await curly(server.url, { caInfo: server.caFile })).statusCode).toBe(200)
  expect((await curly(server.url, { caInfoBlob: server.authority.cert })).statusCode).toBe(200)
})

it("refuses an unknown authority with libcurl's reason, even after a request that trusted it", async () => {
  const server = await httpsServer()
  await curly(server.url, server.options)
  await curly(server.url, { sslVerifyPeer: false })
  const error = await failure(curly(server.url))
  expect(error.code).toBe(UNTRUSTED)
  expect(error.message).toMatch(/self.signed certificate|unable to get local issuer/)
})

it('refuses a certificate for another name', async () => {
  const server = await httpsServer()
  const error = await failure(
    curly(`https://other.test:${server.port}`, { ...server.options, connectTo: ['::127.0.0.1:'] }),
  )
  expect(error).toMatchObject({ code: UNTRUSTED, message: expect.stringContaining('other.test') })
})

describe('NODE_EXTRA_CA_CERTS', () => {
  /** The status or error code of a request with each set of options. */
  async function outcomes(url: string, extraFile: string, ...optionSets: object[]) {
    const script = `
      import { curly } from 'curlwire'
      for (const options of ${JSON.stringify(optionSets)}) {
        console.log(await curly('${url}', options).then((reply) => reply.statusCode, (error) => error.code))
      }
    `
    const { stdout } = await runScript(script, { env: { NODE_EXTRA_CA_CERTS: extraFile } })
    return stdout.trim().split('\n').map(Number)
  }

  it('is trusted, unless an option replaces the default', async () => {
    const [server, other] = [await httpsServer(), await createAuthority()]
    const replacements = [
      { caInfo: tempFile('other.pem', other.cert) },
      { caInfoBlob: other.cert },
      { caPath: tempDir() },
    ]
    expect(await outcomes(server.url, server.caFile, {}, ...replacements, { caInfo: null })).toEqual([
      200,
      ...replacements.map(() => UNTRUSTED),
      200,
    ])
  })

  it('is ignored if unusable, as Node ignores it', async () => {
    const server = await httpsServer()
    const damaged = tempFile(
      'damaged.pem',
      new X509Certificate(server.authority.cert).toString().replace(/\n.{8}/, '\n'),
    )
    for (const file of [`${tempDir()}/missing.pem`, damaged]) {
      expect(await outcomes(server.url, file, {})).toEqual([UNTRUSTED])
    }
  })
})
