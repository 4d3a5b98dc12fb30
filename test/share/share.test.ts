import {
  CurlEasyError,
  CurlShareCode,
  CurlSharedError,
  CurlShareLock,
  CurlShareOption,
  curly,
  Share,
} from 'curlwire'
import { expect, it } from 'vitest'
import { httpServer, newCurl, perform, runScript } from '../support'
import { newEasy, newMulti, thrown } from '../support/handles'

const cookieServer = () =>
  httpServer((req, res) => res.setHeader('Set-Cookie', 'a=1').end(req.headers.cookie ?? 'none'))

function sharing(lock: CurlShareLock) {
  const share = new Share()
  expect(share.setOpt(CurlShareOption.SHARE, lock)).toBe(CurlShareCode.CURLSHE_OK)
  return share
}

it('shares cookies among the handles that have it, and no others', async () => {
  const [{ url }, share] = [await cookieServer(), sharing(CurlShareLock.DataCookie)]
  const curl = newCurl({ URL: url, SHARE: share, COOKIEFILE: '' })
  expect((await perform(curl)).data).toBe('none')
  expect(String((await curly(url, { share, cookieFile: '' })).data)).toBe('a=1')
  expect(String((await curly(url, { cookieFile: '' })).data)).toBe('none')
  expect((await perform(curl.setOpt('SHARE', null))).data).toBe('none')
})

it('shares connections across multis', async () => {
  const [server, SHARE] = [await httpServer(), sharing(CurlShareLock.DataConnect)]
  for (const multi of [newMulti(), newMulti()]) await multi.perform(newEasy({ URL: server.url, SHARE }))
  expect([server.requests.length, server.connections.length]).toEqual([2, 1])
})

it('returns codes from setOpt', () => {
  const share = sharing(CurlShareLock.DataDns)
  expect(share.setOpt('UNSHARE' as never, CurlShareLock.DataDns)).toBe(CurlShareCode.CURLSHE_OK)
  expect(share.setOpt('NOPE' as never, CurlShareLock.DataDns)).toBe(CurlShareCode.CURLSHE_BAD_OPTION)
  expect(share.setOpt(CurlShareOption.SHARE, 99 as never)).toBe(CurlShareCode.CURLSHE_BAD_OPTION)
  expect(() => share.setOpt(CurlShareOption.SHARE, 'dns' as never)).toThrow(TypeError)
  newEasy({ SHARE: share })
  expect(share.setOpt(CurlShareOption.SHARE, CurlShareLock.DataCookie)).toBe(CurlShareCode.CURLSHE_IN_USE)
  expect(Share.strError(CurlShareCode.CURLSHE_IN_USE)).toMatch(/in use/)
})

it('throws once closed', () => {
  const share = new Share()
  share.close()
  for (const use of [() => share.close(), () => share.setOpt(CurlShareOption.SHARE, CurlShareLock.DataDns)]) {
    const error = thrown(use)
    expect([error.constructor, error.code]).toEqual([CurlSharedError, CurlShareCode.CURLSHE_INVALID])
  }
  expect(thrown(() => newEasy({ SHARE: share }))).toBeInstanceOf(CurlEasyError)
})

it.each([
  ['closed', 'share.close()'],
  ['collected', 'share = null; gc(); await new Promise(setImmediate); gc()'],
])('goes on serving its handles when %s', async (_case, drop) => {
  const { url } = await cookieServer()
  const script = `
    import { once } from 'node:events'
    import { Curl, CurlShareLock, CurlShareOption, Share } from 'curlwire'
    let share = new Share()
    share.setOpt(CurlShareOption.SHARE, CurlShareLock.DataCookie)
    const [first, second] = [0, 1].map(() => new Curl().setOpt('URL', '${url}').setOpt('SHARE', share).setOpt('COOKIEFILE', ''))
    const ended = once(first.perform(), 'end')
    ${drop}
    await ended
    first.close()
    console.log((await once(second.perform(), 'end'))[1])
    second.close()
  `
  expect(await runScript(script, { nodeArgs: ['--expose-gc'] })).toMatchObject({ code: 0, stdout: 'a=1\n' })
})
