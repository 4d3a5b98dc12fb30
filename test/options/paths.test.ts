// Windows reads a narrow path in its own code page, so each library that opens a file could miss these.
import { createPublicKey, generateKeyPairSync } from 'node:crypto'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CurlMime, CurlSshAuth, curly, HstsStore } from 'curlwire'
import ssh2 from 'ssh2'
import { describe, expect, it } from 'vitest'
import { sftpServer } from '../protocols/servers/off-thread'
import {
  createAuthority,
  hashedName,
  hasProtocol,
  httpServer,
  httpsServer,
  newCurl,
  perform,
  readForm,
  runScript,
  tempDir,
  tempFolderEnv,
} from '../support'
import { site, teach, visit } from '../support/hsts-site'

const NAME = 'résumé 報告 😀'

function foreignPath(content?: string | Buffer, name = NAME): string {
  const path = join(tempDir(), NAME, name)
  mkdirSync(dirname(path))
  if (content !== undefined) writeFileSync(path, content)
  return path
}

const textOf = async (url: string | URL, options = {}) => String((await curly(url, options)).data)

describe('a path that is not ASCII', () => {
  it('serves as a file part, which is named without its folder', async () => {
    const [server, path] = [await httpServer(), foreignPath('content')]
    const form = new CurlMime().appendFile('path', path).appendFile('URL', pathToFileURL(path))
    await curly.post(server.url, { curlyMimePost: form })
    const parts = await readForm(server.requests[0])
    expect(parts.map(({ fileName, data }) => `${fileName}: ${data}`)).toEqual(
      Array(2).fill(`${NAME}: content`),
    )
  })

  it('serves in a file: URL, encoded or not', async () => {
    const url = pathToFileURL(foreignPath('content'))
    expect(await textOf(url)).toBe('content')
    expect(await textOf(decodeURI(url.href).replaceAll(' ', '%20'))).toBe('content')
  })

  it('serves as curlyOutputFile', async () => {
    const path = foreignPath()
    await curly((await httpServer()).url, { curlyOutputFile: path })
    expect(readFileSync(path, 'utf8')).toBe('ok')
  })

  it('serves as COOKIEJAR and COOKIEFILE', async () => {
    const server = await httpServer((_req, res) => res.setHeader('Set-Cookie', 'a=b').end())
    const path = foreignPath()
    const curl = newCurl({ URL: server.url, COOKIEJAR: path })
    await perform(curl)
    curl.close()
    expect(readFileSync(path, 'utf8')).toMatch(/\ta\tb\r?$/m)
    await perform(newCurl({ URL: server.url, COOKIEFILE: path }))
    expect(server.requests[1].headers.cookie).toBe('a=b')
  })

  it('serves as NETRC_FILE', async () => {
    const server = await httpServer()
    await curly(server.url, { NETRC: 1, NETRC_FILE: foreignPath('machine 127.0.0.1 login a password b\n') })
    expect(server.requests[0].headers.authorization).toBe(`Basic ${btoa('a:b')}`)
  })

  it('serves as the HSTS file', async () => {
    const [world, path] = [await site({ '/teach': teach('max-age=600') }), foreignPath()]
    const curl = world.curl({ HSTS: path })
    await visit(curl, 'https://a.test/teach')
    curl.close()
    expect((await HstsStore.load(path)).size).toBe(1)
    expect(await visit(world.curl({ HSTS: path }), 'http://a.test/')).toBe('tls')
  })

  it('serves as CAINFO, a client certificate and its key, a pinned key and an issuer', async () => {
    const authority = await createAuthority()
    const [identity, client] = [await authority.issue(), await authority.issue()]
    const server = await httpsServer(undefined, { authority, tls: { ...identity, requestCert: true } })
    const options = {
      CAINFO: foreignPath(authority.cert),
      SSLCERT: foreignPath(client.cert),
      SSLKEY: foreignPath(client.key),
      PINNEDPUBLICKEY: foreignPath(createPublicKey(identity.key).export({ type: 'spki', format: 'pem' })),
      ISSUERCERT: foreignPath(authority.cert),
    }
    expect(await textOf(server.url, options)).toBe('ok')
  })

  it('serves as CAPATH', async () => {
    const server = await httpsServer()
    const { cert } = server.authority
    expect(await textOf(server.url, { CAPATH: dirname(foreignPath(cert, hashedName(cert))) })).toBe('ok')
  })

  it("serves as the temporary folder, where Node's roots may go", async () => {
    const [server, folder] = [await httpsServer(), dirname(foreignPath())]
    const script = `import { curly } from 'curlwire'; console.log(String((await curly('${server.url}')).data))`
    const env = { ...tempFolderEnv(folder), NODE_EXTRA_CA_CERTS: server.caFile }
    expect(await runScript(script, { env })).toMatchObject({ stdout: 'ok\n', stderr: '' })
  })

  describe.skipIf(!hasProtocol('sftp'))('over SFTP', () => {
    const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      type: 'sec1',
      format: 'pem',
    })
    const lineOf = (publicKey: Uint8Array) =>
      `ecdsa-sha2-nistp256 ${Buffer.from(publicKey).toString('base64')}\n`

    it('serves as SSH_KNOWNHOSTS', async () => {
      const { url, hostKey } = await sftpServer({ '/a': 'hello' })
      const SSH_KNOWNHOSTS = foreignPath(`[127.0.0.1]:${new URL(url).port} ${lineOf(hostKey)}`)
      const login = { USERPWD: 'ann:secret', SSH_AUTH_TYPES: CurlSshAuth.Password }
      expect(await textOf(`${url}/a`, { ...login, SSH_KNOWNHOSTS })).toBe('hello')
    })

    it('serves as the files of a key', async () => {
      const { url } = await sftpServer({ '/a': 'hello' })
      const login = {
        USERNAME: 'ann',
        SSH_AUTH_TYPES: CurlSshAuth.PublicKey,
        SSH_PRIVATE_KEYFILE: foreignPath(key),
        SSH_PUBLIC_KEYFILE: foreignPath(lineOf(ssh2.utils.parseKey(key).getPublicSSH())),
      }
      expect(await textOf(`${url}/a`, login)).toBe('hello')
    })
  })
})
