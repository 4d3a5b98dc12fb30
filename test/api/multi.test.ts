import type { Http2ServerResponse } from 'node:http2'
import {
  CurlCode,
  CurlEasyError,
  CurlMultiCode,
  CurlMultiError,
  CurlPipe,
  CurlPush,
  CurlShareLock,
  Easy,
  Multi,
  Share,
} from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { failure, hasVersion, http2Server, httpServer, newCurl, perform, tcpServer } from '../support'
import { newEasy, newMulti, rawReply, thrown } from '../support/handles'

describe('perform', () => {
  it('resolves with the handle, which stays inside until it is removed', async () => {
    const [multi, easy] = [newMulti(), newEasy({ URL: (await httpServer()).url })]
    const onMessage = vi.fn()
    expect(await multi.onMessage(onMessage).perform(easy)).toBe(easy)
    expect([multi.getCount(), easy.isInsideMultiHandle]).toEqual([1, true])
    expect(multi.removeHandle(easy)).toBe(CurlMultiCode.CURLM_OK)
    expect(multi.removeHandle(easy)).toBe(CurlMultiCode.CURLM_OK)
    expect([multi.getCount(), easy.isInsideMultiHandle]).toEqual([0, false])
    await multi.perform(easy)
    expect(easy.body()).toBe('okok')
    expect(onMessage).not.toHaveBeenCalled()
  })

  it('rejects with a CurlEasyError', async () => {
    const error = await failure(newMulti().perform(newEasy({ URL: await rawReply('') })))
    expect([error.constructor, error.code]).toEqual([CurlEasyError, CurlCode.CURLE_GOT_NOTHING])
  })

  it.each([
    ['the handle is removed', (multi: Multi, easy: Easy) => multi.removeHandle(easy)],
    ['the handle is closed', (_multi: Multi, easy: Easy) => easy.close()],
    ['the multi is closed', (multi: Multi) => multi.close()],
  ])('rejects when %s', async (_case, stop) => {
    const server = await tcpServer()
    const [multi, easy] = [newMulti(), newEasy({ URL: server.url })]
    const outcome = failure(multi.perform(easy))
    await vi.waitFor(() => expect(server.received()).not.toHaveLength(0), 10_000)
    stop(multi, easy)
    expect((await outcome).code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
    expect(easy.isInsideMultiHandle).toBe(false)
  })
})

it('closing a multi fails the Curl that runs on it', async () => {
  const multi = newMulti()
  const outcome = failure(perform(newCurl({ URL: (await tcpServer()).url }).setMulti(multi)))
  multi.close()
  expect((await outcome).code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
})

it('onMessage reports each added handle, and may remove and close it', async () => {
  const multi = newMulti()
  const easies = [newEasy({ URL: (await httpServer()).url }), newEasy({ URL: await rawReply('') })]
  const messages: unknown[] = []
  multi.onMessage(function (error, easy, code) {
    messages[easies.indexOf(easy)] = [error, code, this === multi, easy.isInsideMultiHandle]
    multi.removeHandle(easy)
    easy.close()
  })
  expect(easies.map((easy) => multi.addHandle(easy))).toEqual([0, 0])
  await vi.waitFor(() => expect(multi.getCount()).toBe(0), 10_000)
  expect(messages).toEqual([
    [null, 0, true, true],
    [expect.any(CurlEasyError), CurlCode.CURLE_GOT_NOTHING, true, true],
  ])
})

it('throws a CurlMultiError for each misuse', async () => {
  const [multi, inside, closed] = [newMulti(), newEasy({ URL: (await tcpServer()).url }), newEasy()]
  const codeOf = (action: () => unknown) => {
    const error = thrown(action)
    expect(error).toBeInstanceOf(CurlMultiError)
    return CurlMultiCode[error.code]
  }
  multi.addHandle(inside)
  closed.close()
  for (const method of ['addHandle', 'perform']) {
    expect(codeOf(() => multi[method](inside))).toBe('CURLM_ADDED_ALREADY')
    expect(codeOf(() => newMulti()[method](inside))).toBe('CURLM_ADDED_ALREADY')
    expect(codeOf(() => multi[method](closed))).toBe('CURLM_BAD_EASY_HANDLE')
    expect(codeOf(() => multi[method]({}))).toBe('CURLM_BAD_FUNCTION_ARGUMENT')
  }
  expect(codeOf(() => multi.onMessage(1 as never))).toBe('CURLM_BAD_FUNCTION_ARGUMENT')
  expect(codeOf(() => multi.setOpt('MAXCONNECTS', 'many' as never))).toBe('CURLM_BAD_FUNCTION_ARGUMENT')
  expect(codeOf(() => multi.setOpt('PUSHFUNCTION', 1 as never))).toBe('CURLM_BAD_FUNCTION_ARGUMENT')
  expect(inside.perform()).toBe(CurlCode.CURLE_FAILED_INIT)
  multi.close()
  for (const use of [
    () => multi.close(),
    () => multi.getCount(),
    () => multi.addHandle(inside),
    () => multi.setOpt('MAXCONNECTS', 1),
  ]) {
    expect(codeOf(use)).toBe('CURLM_BAD_HANDLE')
  }
  expect(Multi.strError(CurlMultiCode.CURLM_BAD_HANDLE)).toBe('Invalid multi handle')
})

describe('options', () => {
  const runFive = (multi: Multi, options: object) =>
    Promise.all(Array.from({ length: 5 }, () => multi.perform(newEasy({ ...options }))))

  it('return a code', () => {
    const multi = new Multi({ shouldUseNotificationsApi: false })
    expect(multi.setOpt('NOPE' as never, 1 as never)).toBe(CurlMultiCode.CURLM_UNKNOWN_OPTION)
    for (const name of ['maxconnects', 6, 'MAX_CONCURRENT_STREAMS', 'CHUNK_LENGTH_PENALTY_SIZE']) {
      expect(multi.setOpt(name as never, 1 as never)).toBe(CurlMultiCode.CURLM_OK)
    }
    expect(() => multi.setOpt('SOCKETFUNCTION' as never, 1 as never)).toThrow(TypeError)
  })

  it.each(['MAX_HOST_CONNECTIONS', 'MAX_TOTAL_CONNECTIONS'] as const)('%s queues requests', async (name) => {
    const [server, multi] = [await httpServer(), newMulti()]
    multi.setOpt(name, 1)
    await runFive(multi, { URL: server.url })
    expect([server.requests.length, server.connections.length]).toEqual([5, 1])
  })

  it.each([
    [CurlPipe.Multiplex, 1],
    [CurlPipe.Nothing, 5],
  ])('PIPELINING %d puts five HTTP/2 requests on %d connection(s)', async (value, connections) => {
    const [server, multi] = [await http2Server(), newMulti()]
    multi.setOpt('PIPELINING', value)
    await runFive(multi, { URL: server.url, ...server.options })
    expect(server.connections).toHaveLength(connections)
  })
})

it('takes PUSHFUNCTION only where libcurl survives a push', () => {
  const set = () => newMulti().setOpt('PUSHFUNCTION', () => CurlPush.Ok)
  if (hasVersion(8, 1)) expect(set()).toBe(CurlMultiCode.CURLM_OK)
  else expect(set).toThrow('8.1.0')
})

describe.skipIf(!hasVersion(8, 1))('HTTP/2 push', () => {
  async function pushing(send = (pushed: Http2ServerResponse): unknown => pushed.end('pushed')) {
    const server = await http2Server((_req, res) => {
      ;(res as unknown as Http2ServerResponse).createPushResponse(
        { ':path': '/style.css' },
        (error, pushed) => {
          if (!error) pushed.stream.on('error', () => {})
          if (!error) send(pushed)
          res.end('page')
        },
      )
    })
    return { multi: newMulti(), page: newEasy({ URL: server.url, ...server.options }) }
  }

  it('gives an accepted stream a handle of its own', async () => {
    const { multi, page } = await pushing()
    let [seen, kept, body] = [[], undefined, '']
    multi.setOpt('PUSHFUNCTION', (parent, pushed, headers) => {
      const all = Array.from({ length: headers.numberOfHeaders }, (_, index) => headers.getByIndex(index))
      seen = [
        parent === page,
        headers.getByName(':path'),
        headers.getByName('nope'),
        all.includes(':method:GET'),
      ]
      kept = headers
      pushed.setOpt('WRITEFUNCTION', (data) => {
        body += data
        return data.length
      })
      return CurlPush.Ok
    })
    const message = new Promise<Easy>((resolve) => multi.onMessage((_error, easy) => resolve(easy)))
    await multi.perform(page)
    const pushed = await message
    expect(seen).toEqual([true, '/style.css', null, true])
    expect([page.body(), body, pushed.getInfo('RESPONSE_CODE').data]).toEqual(['page', 'pushed', 200])
    expect([multi.getCount(), pushed.isInsideMultiHandle, kept.getByName(':path')]).toEqual([
      2,
      true,
      '/style.css',
    ])
    multi.removeHandle(pushed)
    pushed.close()
    expect(multi.getCount()).toBe(1)
  })

  it('finishes a push on a shared connection after the page and the share are closed', async () => {
    let finish: () => void
    const { multi, page } = await pushing((pushed) => {
      finish = () => pushed.end('pushed')
    })
    const share = new Share()
    share.setOpt('SHARE', CurlShareLock.DataConnect)
    page.setOpt('SHARE', share)
    let body = ''
    multi.setOpt('PUSHFUNCTION', (_parent, pushed) => {
      pushed.setOpt('WRITEFUNCTION', (data) => {
        body += data
        return data.length
      })
      return CurlPush.Ok
    })
    const message = new Promise((resolve) => multi.onMessage((error, easy) => resolve([error, easy.close()])))
    await multi.perform(page)
    page.close()
    share.close()
    finish()
    expect([await message, body]).toEqual([[null, undefined], 'pushed'])
  })

  it.each([
    ['denies', () => CurlPush.Deny],
    ['throws', () => JSON.parse('{')],
  ])('closes the offered handle if the callback %s, and the page goes on', async (_case, decide) => {
    const { multi, page } = await pushing()
    let offered: Easy
    multi.setOpt('PUSHFUNCTION', (_parent, pushed) => {
      offered = pushed
      return decide()
    })
    await multi.perform(page)
    expect([page.body(), offered.isOpen, multi.getCount()]).toEqual(['page', false, 1])
  })
})

it('takes a limit between 0 and 1 as 1, not as none', async () => {
  const server = await httpServer()
  using multi = new Multi()
  multi.setOpt('MAX_HOST_CONNECTIONS', 0.5)
  const handles = [new Easy(), new Easy(), new Easy()]
  for (const easy of handles) easy.setOpt('URL', server.url)
  await Promise.all(handles.map((easy) => multi.perform(easy)))
  for (const easy of handles) easy.close()
  expect(server.connections).toHaveLength(1)
})
