// libcurl knows a file by its path alone, and would go on using what it once read there.
import { createPublicKey } from 'node:crypto'
import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join, toNamespacedPath } from 'node:path'
import type { TLSSocket } from 'node:tls'
import { CurlCode, CurlSslOpt, curly } from 'curlwire'
import { expect, it, vi } from 'vitest'
import {
  createAuthority,
  hashedName,
  hasVersion,
  httpsServer,
  runScript,
  tempDir,
  tempFile,
} from '../support'

const UNTRUSTED = CurlCode.CURLE_PEER_FAILED_VERIFICATION

const outcome = (url: string, options: object) =>
  curly(url, options).then(
    (reply) => reply.statusCode,
    (error) => error.code,
  )

async function twoServers() {
  const [first, second] = await Promise.all([createAuthority(), createAuthority()])
  return Promise.all([
    httpsServer(undefined, { authority: first }),
    httpsServer(undefined, { authority: second }),
  ])
}

it.each([
  ['written over', (path: string, next: string) => writeFileSync(path, next)],
  ['renamed over', (path: string, next: string) => renameSync(tempFile('next.pem', next), path)],
  [
    'turned into a link',
    (path: string, next: string) => {
      rmSync(path)
      symlinkSync(tempFile('next.pem', next), path)
    },
  ],
])('goes by a CAINFO that is %s, for new connections and open ones', async (_how, replace) => {
  const [old, next] = await twoServers()
  const sibling = await httpsServer(undefined, { authority: old.authority })
  const caInfo = old.caFile
  expect(await outcome(old.url, { caInfo })).toBe(200)
  replace(caInfo, next.authority.cert)
  expect(await outcome(sibling.url, { caInfo })).toBe(UNTRUSTED)
  expect(await outcome(old.url, { caInfo })).toBe(UNTRUSTED)
  expect(await outcome(next.url, { caInfo })).toBe(200)
  rmSync(caInfo)
  expect(await outcome(next.url, { caInfo })).toBe(CurlCode.CURLE_SSL_CACERT_BADFILE)
})

it('goes by a changed CAINFO whose path Windows takes literally', async () => {
  const [old, next] = await twoServers()
  const caInfo = toNamespacedPath(old.caFile)
  expect(await outcome(old.url, { caInfo })).toBe(200)
  writeFileSync(caInfo, next.authority.cert)
  expect(await outcome(old.url, { caInfo })).toBe(UNTRUSTED)
  expect(await outcome(next.url, { caInfo })).toBe(200)
})

it('keeps the connection while the content stays the same', async () => {
  const server = await httpsServer((req, res) => res.end(String(req.socket.remotePort)))
  const port = async () => String((await curly(server.url, server.options)).data)
  const first = await port()
  writeFileSync(server.caFile, server.authority.cert)
  expect(await port()).toBe(first)
  writeFileSync(server.caFile, `# Changed\n${server.authority.cert}`)
  const second = await port()
  expect(second).not.toBe(first)
  expect(await port()).toBe(second)
})

it('leaves the roots to an explicit CA_CACHE_TIMEOUT', async () => {
  const [old, next] = await twoServers()
  const sibling = await httpsServer(undefined, { authority: old.authority })
  const options = { caInfo: old.caFile, caCacheTimeout: 3600 }
  expect(await outcome(old.url, options)).toBe(200)
  writeFileSync(old.caFile, next.authority.cert)
  expect(await outcome(sibling.url, options)).toBe(200)
  expect(await outcome(next.url, { caInfo: old.caFile })).toBe(200)
})

it('goes by a changed PROXY_CAINFO', async () => {
  const [proxy, other] = await twoServers()
  const options = { proxy: proxy.url, noProxy: '', proxyCaInfo: proxy.caFile }
  expect(await outcome('http://127.0.0.1:1/', options)).toBe(200)
  writeFileSync(proxy.caFile, other.authority.cert)
  expect(await outcome('http://127.0.0.1:1/', options)).toBe(UNTRUSTED)
})

it('verifies a proxy that an earlier request did not', async () => {
  const options = { proxy: (await httpsServer()).url, noProxy: '' }
  expect(await outcome('http://127.0.0.1:1/', { ...options, proxySslVerifyPeer: false })).toBe(200)
  expect(await outcome('http://127.0.0.1:1/', options)).toBe(UNTRUSTED)
})

it('goes by a CAPATH that has lost a root', async () => {
  const server = await httpsServer()
  const caPath = tempDir()
  const root = join(caPath, hashedName(server.authority.cert))
  writeFileSync(root, server.authority.cert)
  expect(await outcome(server.url, { caPath })).toBe(200)
  rmSync(root)
  expect(await outcome(server.url, { caPath })).toBe(UNTRUSTED)
})

it.each([
  ['a folder', 0, (folder: string) => folder],
  ['a list of folders', 0, (folder: string) => tempDir() + delimiter + folder],
  ['a large folder', 40, (folder: string) => folder],
])('goes by a root that is written over in %s', async (_what, others, caPathOf) => {
  const [server, other] = await twoServers()
  const folder = tempDir()
  const root = join(folder, hashedName(server.authority.cert))
  writeFileSync(root, server.authority.cert)
  for (let index = 0; index < others; index++) writeFileSync(join(folder, `00000000.${index}`), '')
  const caPath = caPathOf(folder)
  expect(await outcome(server.url, { caPath })).toBe(200)
  writeFileSync(root, other.authority.cert)
  expect(await outcome(server.url, { caPath, freshConnect: true })).toBe(UNTRUSTED)
  const isRefused = async () => expect(await outcome(server.url, { caPath })).toBe(UNTRUSTED)
  await (others ? vi.waitFor(isRefused, 10_000) : isRefused())
})

it.skipIf(!hasVersion(8, 12))('names a changed file in an error as it was given', async () => {
  const server = await httpsServer()
  await curly(server.url, server.options)
  writeFileSync(server.caFile, 'No root is here.')
  await expect(curly(server.url, server.options)).rejects.toThrow(server.caFile)
})

it('closes the connections of a file that keeps changing, and no others', async () => {
  const [busy, calm] = [await httpsServer(), await httpsServer()]
  for (const { raw } of [busy, calm]) Object.assign(raw, { keepAliveTimeout: 0 })
  const askCalm = () => curly(calm.url, { ...calm.options, ipResolve: 1 })
  await askCalm()
  for (let index = 0; index < 40; index++) {
    writeFileSync(busy.caFile, `# ${index}\n${busy.authority.cert}`)
    await curly(busy.url, busy.options)
  }
  await askCalm()
  expect(calm.connections).toHaveLength(1)
  // A few stay, in the multis that other files of the same version use.
  await vi.waitFor(
    () => expect(busy.connections.filter(({ closed }) => !closed).length).toBeLessThan(10),
    10_000,
  )
})

it('keeps the connections of many files that have each changed', async () => {
  const server = await httpsServer()
  Object.assign(server.raw, { keepAliveTimeout: 0 })
  const files = Array.from({ length: 36 }, () => tempFile('ca.pem', 'No root is here yet.'))
  for (const caInfo of files) {
    await outcome(server.url, { caInfo })
    writeFileSync(caInfo, server.authority.cert)
  }
  for (const caInfo of files) await curly(server.url, { caInfo })
  const opened = server.connections.length
  for (const caInfo of files) await curly(server.url, { caInfo })
  expect(server.connections).toHaveLength(opened)
})

it('goes by the file that a relative path names after a chdir', async () => {
  const [first, second] = await twoServers()
  const script = `
    import { curly } from 'curlwire'
    for (const folder of ${JSON.stringify([first, second].map(({ caFile }) => dirname(caFile)))}) {
      process.chdir(folder)
      for (const url of ['${first.url}', '${second.url}']) {
        console.log(await curly(url, { caInfo: 'ca.pem' }).then((reply) => reply.statusCode, (error) => error.code))
      }
    }`
  expect((await runScript(script)).stdout.trim().split('\n').map(Number)).toEqual([
    200,
    UNTRUSTED,
    UNTRUSTED,
    200,
  ])
})

it('presents a renewed client certificate', async () => {
  const server = await httpsServer(
    (req, res) => res.end((req.socket as TLSSocket).getPeerCertificate().subject.CN),
    {
      tls: { requestCert: true },
    },
  )
  const [sslCert, sslKey] = [tempFile('cert.pem'), tempFile('key.pem')]
  for (const name of ['first', 'second', 'third']) {
    const { cert, key } = await server.authority.issue(undefined, name)
    writeFileSync(sslCert, cert)
    writeFileSync(sslKey, key)
    expect(String((await curly(server.url, { ...server.options, sslCert, sslKey })).data)).toBe(name)
  }
})

it('goes by a changed pinned key or issuer', async () => {
  const authority = await createAuthority()
  const [identity, other] = [await authority.issue(), await createAuthority()]
  const server = await httpsServer(undefined, { authority, tls: identity })
  const publicKey = (key: string) => createPublicKey(key).export({ type: 'spki', format: 'pem' })
  for (const [option, right, wrong, code] of [
    [
      'pinnedPublicKey',
      publicKey(identity.key),
      publicKey(other.key),
      CurlCode.CURLE_SSL_PINNEDPUBKEYNOTMATCH,
    ],
    ['issuerCert', authority.cert, other.cert, CurlCode.CURLE_SSL_ISSUER_ERROR],
  ] as const) {
    const path = tempFile('file.pem', right)
    expect(await outcome(server.url, { ...server.options, [option]: path })).toBe(200)
    writeFileSync(path, wrong)
    expect(await outcome(server.url, { ...server.options, [option]: path })).toBe(code)
  }
})

it("does not carry one request's rule for partial chains to the next", async () => {
  const server = await httpsServer(undefined, { authority: await createAuthority(await createAuthority()) })
  const strict = { ...server.options, sslOptions: CurlSslOpt.NoPartialChain }
  expect(await outcome(server.url, server.options)).toBe(200)
  expect(await outcome(server.url, strict)).toBe(UNTRUSTED)
  expect(await outcome(server.url, { ...server.options, freshConnect: true })).toBe(200)
})
