// After some transfers the engine replaces libcurl's handle with a duplicate, which has no cookies of its own.
import { describe, expect, it } from 'vitest'
import { httpServer, runScript, tcpServer, tempFile } from '../support'

const cookieLine = (name: string, value: string) => `127.0.0.1\tFALSE\t/\tFALSE\t0\t${name}\t${value}`
const set = (name: string, value: string) => `easy.setOpt('${name}', ${JSON.stringify(value)})`

const INTERLUDES = {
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
  ['kept through a reset', () => `${set('COOKIEFILE', '')}; get('/a=1'); easy.reset()`, 'a=1'],
  [
    'newer than those of COOKIEFILE',
    () => `${set('COOKIEFILE', tempFile('file', `${cookieLine('a', 'old')}\n`))}; get('/a=new')`,
    'a=new',
  ],
  ['of a share', () => `easy.setOpt('SHARE', share); ${set('COOKIEFILE', '')}; get('/a=1')`, 'a=1'],
  ['off if they were never on', () => `${set('COOKIELIST', 'ALL')}; get('/a=1')`, undefined],
  [
    'off if they were switched off',
    () => `${set('COOKIEFILE', '')}; get('/a=1'); easy.setOpt('COOKIEFILE', null)`,
    undefined,
  ],
]

describe.each(Object.entries(INTERLUDES))('after %s, cookies stay', (_name, interlude) => {
  it.each(CASES)('%s', async (_case, before, expected) => {
    const server = await httpServer((req, res) => {
      if (req.url.includes('=')) res.setHeader('Set-Cookie', req.url.slice(1))
      res.end('ok')
    })
    const script = `
      import { CurlShareLock, CurlWriteFunc, Easy, Multi, Share } from 'curlwire'
      const [easy, share] = [new Easy(), new Share()]
      share.setOpt('SHARE', CurlShareLock.DataCookie)
      function get(path) {
        easy.setOpt('URL', '${server.url}' + path)
        if (easy.perform() !== 0) throw new Error(path)
      }
      ${before()}
      easy.setOpt('URL', '${server.url}')
      ${interlude}
      get('/b=2')
      get('/last')
      easy.close()
    `
    expect(await runScript(script)).toMatchObject({ code: 0 })
    const sent = server.requests.slice(-2).map(({ headers }) => headers.cookie?.split('; ').sort().join())
    expect(sent).toEqual([expected, expected && `${expected},b=2`])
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
