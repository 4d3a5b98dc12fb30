import { Readable } from 'node:stream'
import { CurlCode, CurlSshAuth, CurlSshKeyMatch, CurlSshKeyType, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, hasProtocol, noise } from '../support'
import { sftpServer } from './servers/off-thread'

const login = { userpwd: 'ann:secret', sshAuthTypes: CurlSshAuth.Password }

describe.skipIf(!hasProtocol('sftp'))('SFTP', () => {
  it('uploads a stream and downloads it again', async () => {
    const content = noise(200_000)
    const server = await sftpServer({})
    await curly(`${server.url}/a.bin`, {
      ...login,
      upload: true,
      curlyStreamUpload: Readable.from([content]),
    })
    expect(digest((await server.state()).files['/a.bin'])).toBe(digest(content))
    expect(digest((await curly(`${server.url}/a.bin`, login)).data)).toBe(digest(content))
  })

  it("shows SSH_HOSTKEYFUNCTION the server's key", async () => {
    const server = await sftpServer({ '/a': Buffer.from('hello') })
    const seen: unknown[] = []
    const { data } = await curly(`${server.url}/a`, {
      ...login,
      sshHostKeyFunction(type, key) {
        seen.push(type, key)
        return CurlSshKeyMatch.Ok
      },
    })
    expect(data.toString()).toBe('hello')
    expect(seen).toEqual([CurlSshKeyType.Ecdsa, Buffer.from(server.hostKey)])
  })

  it('stops at a key that the callback rejects', async () => {
    const { url } = await sftpServer({ '/a': Buffer.from('hello') })
    const error = await failure(
      curly(`${url}/a`, { ...login, sshHostKeyFunction: () => CurlSshKeyMatch.Mismatch }),
    )
    expect(error.code).toBe(CurlCode.CURLE_PEER_FAILED_VERIFICATION)
  })

  it('asks the callback even if an earlier request left a connection', async () => {
    const { url } = await sftpServer({ '/a': Buffer.from('hello') })
    await curly(`${url}/a`, login)
    const error = await failure(
      curly(`${url}/a`, { ...login, sshHostKeyFunction: () => CurlSshKeyMatch.Mismatch }),
    )
    expect(error.code).toBe(CurlCode.CURLE_PEER_FAILED_VERIFICATION)
  })

  it('does not take a callback that returns nothing for consent', async () => {
    const { url } = await sftpServer({ '/a': Buffer.from('hello') })
    const error = await failure(curly(`${url}/a`, { ...login, sshHostKeyFunction: (() => {}) as never }))
    expect(error.cause).toBeInstanceOf(TypeError)
  })

  it('reports a wrong password', async () => {
    const { url } = await sftpServer({})
    const error = await failure(curly(`${url}/a`, { ...login, userpwd: 'ann:wrong' }))
    expect(error.code).toBe(CurlCode.CURLE_LOGIN_DENIED)
  })
})
