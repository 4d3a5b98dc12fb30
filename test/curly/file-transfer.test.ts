import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { CurlCode, curly, type TransferProgress } from 'curlwire'
import { expect, it } from 'vitest'
import { ftpServer, sftpServer } from '../protocols/servers/off-thread'
import { digest, failure, hasProtocol, noise, tempDir, tempFile } from '../support'

it.for([
  { protocol: 'ftp', serve: ftpServer, login: {} },
  { protocol: 'sftp', serve: sftpServer, login: { username: 'ann', password: 'secret' } },
])('the everyday options work over $protocol', async ({ protocol, serve, login }, { skip }) => {
  skip(!hasProtocol(protocol))
  const content = noise(100_000)
  const site = curly.create({ baseUrl: (await serve({})).url, ...login })
  let last: TransferProgress | undefined
  await site.put('a.bin', {
    file: tempFile('a.bin', content),
    onUploadProgress: (progress) => (last = progress),
  })
  expect(last).toEqual({ loaded: content.length, total: content.length })
  const { data } = await site.get('a.bin', { curlyOutputFile: join(tempDir(), 'b') })
  expect(digest(readFileSync(data.path))).toBe(digest(content))

  await site.put('b.txt', { body: 'é' })
  expect((await site.get('b.txt', { responseType: 'text' })).data).toBe('é')
  expect((await failure(site.get('none'))).code).toBe(CurlCode.CURLE_REMOTE_FILE_NOT_FOUND)
})
