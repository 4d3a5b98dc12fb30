// The cookie jar and the Alt-Svc file. test/judges/replaced-files.test.ts covers their paths, owners and modes.
import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { devNull } from 'node:os'
import { dirname } from 'node:path'
import { Curl, CurlShareLock, curly, Share } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, httpsServer, newCurl, perform, ROOT, runScript, tempFile } from '../support'

const lines = (line: (index: number) => string) =>
  Array.from({ length: 200 }, (_, index) => line(index)).join('')
const COOKIES = lines((index) => `host${index}.test\tFALSE\t/\tFALSE\t0\ta\t1\n`)
const ALT_SVC = lines((index) => `h2 host${index}.test 443 h2 other.test 443 "20991231 00:00:00" 0 0\n`)
const cookieServer = () => httpServer((_req, res) => res.setHeader('Set-Cookie', 'new=1').end())

describe.each([
  ['a cookie jar', ['COOKIEFILE', 'COOKIEJAR'], COOKIES],
  ['an Alt-Svc file', ['ALTSVC'], ALT_SVC],
])('%s on a full disk', (_name, options, text) => {
  /** A limit on the size of a file fails a write just as a full disk does, and needs no root. */
  function requestWithRoomFor(blocks: number, atEnd: string) {
    const path = tempFile('file', text)
    const script = `
      const curl = new (require('curlwire').Curl)()
      for (const option of ${JSON.stringify(options)}) curl.setOpt(option, process.argv[1])
      const server = require('node:http').createServer((_req, res) => res.end()).listen(0, '127.0.0.1', () => {
        curl.setOpt('URL', 'http://127.0.0.1:' + server.address().port).perform()
        curl.on('end', () => { server.close(); ${atEnd} })
      })`
    const limited = ['-c', `ulimit -f ${blocks} && exec "$@"`, 'sh', process.execPath, '-e', script, path]
    const { stderr, status } = spawnSync('sh', limited, { cwd: ROOT, encoding: 'utf8' })
    expect([status, readFileSync(path, 'utf8') === text, readdirSync(dirname(path))]).toEqual([
      0,
      true,
      ['file'],
    ])
    return { path, stderr }
  }

  it.each([0, 4])('stays as it was, with a warning, if %i blocks are free', (blocks) => {
    const { path, stderr } = requestWithRoomFor(blocks, 'curl.close()')
    expect(stderr).toContain(`Cannot save ${path}`)
  })

  it.skipIf(Curl.getVersionInfo().source !== 'bundled')(
    'of a handle that is never closed, keeps the old file',
    () => {
      requestWithRoomFor(4, '')
    },
  )
})

it('leaves the jar alone when a request is refused before its cookie file is named', async () => {
  const path = tempFile('jar', COOKIES)
  await failure(curly((await httpServer()).url, { cookieJar: path, misspelt: 1, cookieFile: path } as never))
  expect(readFileSync(path, 'utf8')).toBe(COOKIES)
})

it('leaves the jar alone when its handle has left the share that held the cookies', async () => {
  const [path, share] = [tempFile('jar', COOKIES), new Share()]
  share.setOpt('SHARE', CurlShareLock.DataCookie)
  const curl = newCurl({ URL: (await httpServer()).url, SHARE: share, COOKIEFILE: path, COOKIEJAR: path })
  await perform(curl)
  curl.setOpt('SHARE', null).close()
  share.close()
  expect(readFileSync(path, 'utf8')).toBe(COOKIES)
})

it('saves a jar whose last cookie has gone', async () => {
  const server = await httpServer((_req, res) => res.setHeader('Set-Cookie', 'a=; Max-Age=0').end())
  const path = tempFile('jar', '127.0.0.1\tFALSE\t/\tFALSE\t0\ta\t1\n')
  await curly(server.url, { cookieFile: path, cookieJar: path })
  expect(readFileSync(path, 'utf8')).not.toContain('127.0.0.1')
})

it('saves both files of a handle that is closed in a callback', async () => {
  const server = await httpsServer((_req, res) =>
    res.writeHead(200, { 'Set-Cookie': 'new=1', 'Alt-Svc': 'h2=":8443"' }).end('body'),
  )
  const [COOKIEJAR, ALTSVC] = [tempFile('jar'), tempFile('alt-svc')]
  const curl = newCurl({ URL: server.url, ...server.options, COOKIEJAR, ALTSVC })
  await new Promise<void>((closed) => {
    curl
      .on('error', () => {})
      .setOpt('WRITEFUNCTION', (data) => {
        curl.close()
        setImmediate(closed)
        return data.length
      })
    curl.perform()
  })
  expect(readFileSync(COOKIEJAR, 'utf8')).toContain('\tnew\t1')
  expect([readFileSync(ALTSVC, 'utf8'), readdirSync(dirname(ALTSVC))]).toEqual([
    expect.stringContaining(' 8443 '),
    ['alt-svc'],
  ])
})

it('writes the jar of a handle that is never closed, and jars that are streams', async () => {
  const [{ url }, path] = [await cookieServer(), tempFile('jar')]
  const script = `
    import { Curl, curly } from 'curlwire'
    for (const cookieJar of ['-', ${JSON.stringify(devNull)}]) await curly('${url}', { cookieJar })
    new Curl().setOpt('URL', '${url}').setOpt('COOKIEJAR', ${JSON.stringify(path)}).perform()`
  expect(await runScript(script)).toMatchObject({ stdout: expect.stringContaining('\tnew\t1'), stderr: '' })
  expect(readFileSync(path, 'utf8')).toContain('\tnew\t1')
})
