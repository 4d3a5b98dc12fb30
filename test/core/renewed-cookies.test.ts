// After some transfers the engine replaces libcurl's handle with a duplicate, which has no cookies of its own.
import { describe, expect, it } from 'vitest'
import { hasVersion, httpServer, runScript, tcpServer, tempFile } from '../support'

const cookieLine = (name: string, value: string) => `127.0.0.1\tFALSE\t/\tFALSE\t0\t${name}\t${value}`
const set = (name: string, value: string) => `easy.setOpt('${name}', ${JSON.stringify(value)})`

const INTERLUDES = {
  'a plain transfer': `get('/')`,
  'a blocking CONNECT_ONLY': `
    easy.setOpt('CONNECT_ONLY', true)
    easy.perform()
    easy.send(Buffer.from('GET'))
    easy.setOpt('CONNECT_ONLY', false)`,
  'a paused download that is given up': `
    const multi = new Multi()
    await new Promise((paused) => {
      easy.setOpt('WRITEFUNCTION', () => paused() ?? CurlWriteFunc.Pause)
      multi.addHandle(easy)
    })
    multi.removeHandle(easy)
    multi.close()
    easy.setOpt('WRITEFUNCTION', (data) => data.length)`,
}

const CASES: [string, () => string, string | undefined][] = [
  ['kept for COOKIEJAR', () => `${set('COOKIEJAR', tempFile('jar'))}; get('/a=1')`, 'a=1'],
  ['given by COOKIELIST', () => set('COOKIELIST', cookieLine('a', '1')), 'a=1'],
  ['that have no domain', () => set('COOKIELIST', 'Set-Cookie: a=1; path=/'), 'a=1'],
  [
    'gone, if they had no domain and were cleared',
    () => `${set('COOKIELIST', 'Set-Cookie: c=3; path=/')}; ${set('COOKIELIST', 'SESS')}; get('/a=1')`,
    'a=1',
  ],
  ['started by an empty COOKIELIST', () => `${set('COOKIELIST', '')}; get('/a=1')`, 'a=1'],
  ['started by a null COOKIEJAR', () => `easy.setOpt('COOKIEJAR', null); get('/a=1')`, 'a=1'],
  [
    'started by RELOAD',
    () => `${set('COOKIEFILE', '')}; ${set('COOKIELIST', 'reload')}; easy.reset(); get('/a=1')`,
    'a=1',
  ],
  [
    'on in a duplicate',
    () => `${set('COOKIEJAR', tempFile('jar'))}; easy = easy.dupHandle(); get('/a=1')`,
    'a=1',
  ],
  ['kept through a reset', () => `${set('COOKIEFILE', '')}; get('/a=1'); easy.reset()`, 'a=1'],
  [
    'newer than those of COOKIEFILE',
    () => `${set('COOKIEFILE', tempFile('file', `${cookieLine('a', 'old')}\n`))}; get('/a=new')`,
    'a=new',
  ],
  ['of a share', () => `easy.setOpt('SHARE', share); ${set('COOKIEFILE', '')}; get('/a=1')`, 'a=1'],
  [
    'off if they were only given to a share',
    () => `easy.setOpt('SHARE', share); ${set('COOKIELIST', cookieLine('a', '1'))}`,
    undefined,
  ],
  [
    'off once their share was left',
    () => `${set('COOKIEJAR', tempFile('jar'))}; easy.setOpt('SHARE', share); easy.setOpt('SHARE', null)`,
    undefined,
  ],
  ['off if they were never on', () => `${set('COOKIELIST', 'ALL')}; get('/a=1')`, undefined],
  [
    'off if they were switched off',
    () => `${set('COOKIEFILE', '')}; get('/a=1'); easy.setOpt('COOKIEFILE', null)`,
    undefined,
  ],
]

// Runs the steps around each interlude, on a new handle. The last two requests must carry the `expected` cookies.
async function expectCookies(before: () => string, after: string, expected?: (string | undefined)[]) {
  const sent: Record<string, (string | undefined)[]> = {}
  const server = await httpServer((req, res) => {
    const [path, interlude] = decodeURI(req.url).split('?')
    const cookies = req.headers.cookie?.split('; ').sort().join()
    if (interlude) sent[interlude] = [...(sent[interlude] ?? []), cookies]
    if (path.includes('=')) res.setHeader('Set-Cookie', path.slice(1))
    res.end('ok')
  })
  const runs = Object.entries(INTERLUDES).map(
    ([name, interlude]) => `{
      easy = new Easy()
      const share = new Share()
      share.setOpt('SHARE', CurlShareLock.DataCookie)
      ${before()}
      easy.setOpt('URL', '${server.url}')
      ${interlude}
      get('/b=2?${encodeURI(name)}')
      ${after}
      get('/last?${encodeURI(name)}')
      easy.close()
    }`,
  )
  const script = `
    import { writeFileSync } from 'node:fs'
    import { CurlShareLock, CurlWriteFunc, Easy, Multi, Share } from 'curlwire'
    let easy
    function get(path) {
      easy.setOpt('URL', '${server.url}' + path)
      if (easy.perform() !== 0) throw new Error(path)
    }
    ${runs.join('\n')}
  `
  // An old libcurl never frees the names of the cookie files of a handle that is reset (docs/old-libcurl.md).
  const env = script.includes('reset()') && !hasVersion(8, 7) ? { LSAN_OPTIONS: 'detect_leaks=0' } : {}
  expect(await runScript(script, { env })).toMatchObject({ code: 0 })
  expected ??= sent['a plain transfer']
  expect(sent).toEqual(Object.fromEntries(Object.keys(INTERLUDES).map((name) => [name, expected])))
}

describe('whether or not a handle is renewed, cookies stay', () => {
  it.each(CASES)('%s', (_case, before, kept) => expectCookies(before, '', [kept, kept && `${kept},b=2`]))

  it('deleted, as far as libcurl itself leaves them so', async () => {
    const file = tempFile('file', `${cookieLine('a', '1')}\n`)
    const before = () => `${set('COOKIEFILE', file)}; get('/'); ${set('COOKIELIST', 'ALL')}`
    await expectCookies(before, '', undefined)
  })

  it('open to a change of COOKIEFILE', async () => {
    const file = tempFile('file')
    const write = (value: string) =>
      `writeFileSync(${JSON.stringify(file)}, ${JSON.stringify(`${cookieLine('a', value)}\n`)})`
    const before = () => `${write('old')}; ${set('COOKIEFILE', file)}; get('/')`
    await expectCookies(before, write('new'), ['a=old', 'a=new,b=2'])
  })
})

it('lets a share of cookies be changed once a CONNECT_ONLY handle has left it', async () => {
  const script = `
    import { CurlShareLock, Easy, Share } from 'curlwire'
    const [easy, share] = [new Easy(), new Share()]
    share.setOpt('SHARE', CurlShareLock.DataCookie)
    easy.setOpt('SHARE', share)
    easy.setOpt('URL', '${(await tcpServer(() => {})).url}')
    easy.setOpt('CONNECT_ONLY', true)
    easy.perform()
    easy.setOpt('SHARE', null)
    console.log(share.setOpt('SHARE', CurlShareLock.DataDns))
  `
  expect(await runScript(script)).toMatchObject({ code: 0, stdout: '0\n' })
})
