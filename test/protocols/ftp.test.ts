import { Readable } from 'node:stream'
import { CurlChunk, CurlCode, CurlFeature, CurlFileType, CurlFnMatchFunc, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, newCurl, noise, perform } from '../support'
import { ftpServer } from './servers/off-thread'

describe('FTP', () => {
  it('downloads a file, and runs QUOTE commands first', async () => {
    const content = noise(300_000)
    const server = await ftpServer({ 'a.bin': content })
    const curl = newCurl({ URL: `${server.url}/a.bin`, QUOTE: ['NOOP'] }).enable(CurlFeature.NoDataParsing)
    const { status, data } = await perform(curl)
    expect([status, digest(data)]).toEqual([226, digest(content)])
    expect((await server.state()).commands).toContain('NOOP')
    expect(curl.getInfo('FTP_ENTRY_PATH')).toBe('/home')
  })

  it.each([
    [1, { quote: ['NOOP', 'DELE /a'], postQuote: ['RNFR a', 'RNTO b'] }],
    [3, { quote: ['CWD other'] }],
  ])('logs in %i times for two requests with %j and a plain one', async (logins, commands) => {
    const server = await ftpServer({ a: 'hello' })
    // The star lets the transfer go on when this server refuses the command.
    const lists = Object.entries(commands).map(([name, list]) => [name, list.map((line) => `*${line}`)])
    for (const options of [Object.fromEntries(lists), {}, Object.fromEntries(lists)])
      await curly(`${server.url}/a`, options)
    expect((await server.state()).commands.filter((line) => line.startsWith('USER'))).toHaveLength(logins)
  })

  it('uploads a stream', async () => {
    const content = noise(300_000)
    const server = await ftpServer({})
    await curly(`${server.url}/up.bin`, { upload: true, curlyStreamUpload: Readable.from([content]) })
    expect(digest((await server.state()).files['up.bin'])).toBe(digest(content))
  })

  it('streams a download', async () => {
    const content = noise(1_000_000)
    const server = await ftpServer({ 'a.bin': content })
    const { data } = await curly(`${server.url}/a.bin`, { curlyStreamResponse: true })
    expect(digest(Buffer.concat(await data.toArray()))).toBe(digest(content))
  })

  it('reports a wrong password and a missing file by their codes', async () => {
    const { url } = await ftpServer({})
    expect((await failure(curly(`${url}/a`, { userpwd: 'ann:wrong' }))).code).toBe(
      CurlCode.CURLE_LOGIN_DENIED,
    )
    expect((await failure(curly(`${url}/a`))).code).toBe(CurlCode.CURLE_REMOTE_FILE_NOT_FOUND)
  })

  it('resumes from an offset past 32 bits', async () => {
    const offset = 2 ** 32 + 7
    const server = await ftpServer({ big: '' }, { big: offset + 1 })
    const error = await failure(curly(`${server.url}/big`, { resumeFromLarge: offset }))
    expect((await server.state()).commands).toContain(`REST ${offset}`)
    // The server has none of the byte that it announced.
    expect(error.code).toBe(CurlCode.CURLE_PARTIAL_FILE)
  })
})

describe('FTP wildcards', () => {
  async function wildcard(options: object, sizes = {}) {
    const server = await ftpServer({ 'a.txt': 'one', 'b.txt': 'two', 'c.log': 'three' }, sizes)
    return newCurl({ URL: `${server.url}/*.txt`, WILDCARDMATCH: true, ...options })
  }

  it('brackets each matching file with the chunk callbacks', async () => {
    const calls: unknown[] = []
    const curl = await wildcard({
      CHUNK_BGN_FUNCTION(file, remains) {
        calls.push([file.filename, remains, this === curl.handle])
        return CurlChunk.BgnFuncOk
      },
      CHUNK_END_FUNCTION() {
        calls.push('end')
        return CurlChunk.EndFuncOk
      },
    })
    expect((await perform(curl)).data).toBe('onetwo')
    expect(calls).toEqual([['a.txt', 2, true], 'end', ['b.txt', 1, true], 'end'])
  })

  it('describes a file, with a size past 32 bits, and skips it when asked', async () => {
    const files: unknown[] = []
    const skipFirst = (file) => (files.push(file) === 1 ? CurlChunk.BgnFuncSkip : CurlChunk.BgnFuncOk)
    const curl = await wildcard({ CHUNK_BGN_FUNCTION: skipFirst }, { 'a.txt': 5 * 2 ** 30 })
    expect((await perform(curl)).data).toBe('two')
    expect(files[0]).toEqual({
      filename: 'a.txt',
      filetype: CurlFileType.File,
      time: null,
      perm: 0o644,
      uid: 0,
      gid: 0,
      size: 5 * 2 ** 30,
      hardlinks: 2,
      strings: { time: 'Mar 4 2021', perm: 'rw-r--r--', user: 'ann', group: 'staff', target: null },
    })
  })

  it('lets FNMATCH_FUNCTION choose the files', async () => {
    const asked: string[] = []
    const curl = await wildcard({
      FNMATCH_FUNCTION(pattern, name) {
        asked.push(`${pattern} ${name}`)
        return name === 'c.log' ? CurlFnMatchFunc.Match : CurlFnMatchFunc.NoMatch
      },
    })
    expect((await perform(curl)).data).toBe('three')
    expect(asked).toEqual(['*.txt a.txt', '*.txt b.txt', '*.txt c.log'])
  })

  it('fails when a chunk callback says so', async () => {
    const curl = await wildcard({ CHUNK_BGN_FUNCTION: () => CurlChunk.BgnFuncFail })
    expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_CHUNK_FAILED)
  })

  describe.each(['CHUNK_BGN_FUNCTION', 'CHUNK_END_FUNCTION', 'FNMATCH_FUNCTION'])('%s', (name) => {
    it('fails the transfer with what it throws', async () => {
      const cause = new RangeError('no')
      const curl = await wildcard({
        [name]() {
          throw cause
        },
      })
      expect(await failure(perform(curl))).toMatchObject({ code: CurlCode.CURLE_ABORTED_BY_CALLBACK, cause })
    })

    it('fails the transfer if its result is not a number', async () => {
      expect((await failure(perform(await wildcard({ [name]: () => 'yes' })))).cause).toBeInstanceOf(
        TypeError,
      )
    })
  })
})
