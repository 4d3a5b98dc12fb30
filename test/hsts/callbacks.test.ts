import { CurlCode, CurlHsts, curly, Easy, HstsStore } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { failure } from '../support'
import { entry, FUTURE, PAST, site, teach, visit } from '../support/hsts-site'

describe.each([
  ['hstsRead', (curl, read) => curl.hstsRead(read)],
  [
    'HSTSREADFUNCTION',
    (curl, read) => curl.setOpt('HSTSREADFUNCTION', read).setOpt('HSTS_CTRL', CurlHsts.Enable),
  ],
])('%s', (_name, setRead) => {
  it('is asked again after an entry, with the Easy as this and the limit on hosts', async () => {
    const { curl, expectNothingInClear } = await site()
    const queue = [{ host: 'b.test' }, { host: 'a.test' }]
    const read = vi.fn(() => queue.shift() ?? null)
    const handle = setRead(curl(), read)
    expect(await visit(handle, 'http://a.test/')).toBe('tls')
    expect(read.mock.calls).toEqual(Array(3).fill([{ maxHostLengthBytes: 253 }]))
    expect(read.mock.contexts[0]).toBe(handle.handle)
    expect(await visit(handle, 'http://b.test/')).toBe('tls')
    expectNothingInClear()
  })

  it.each([
    ['an array', () => [{ host: 'a.test' }]],
    ['an iterator', () => new Set([{ host: 'a.test' }]).values()],
    ['a store', () => new HstsStore([{ host: 'a.test' }])],
  ])('is asked once a transfer if it gives %s', async (_what, give) => {
    const read = vi.fn(give)
    const handle = setRead((await site()).curl(), read)
    expect([await visit(handle, 'http://a.test/'), await visit(handle, 'http://b.test/')]).toEqual([
      'tls',
      'clear',
    ])
    expect(read).toHaveBeenCalledTimes(2)
  })

  it('upgrades subdomains for a leading dot, despite an expired duplicate', async () => {
    const read = () => [{ host: '.a.test.' }, entry('a.test', false, PAST), entry('b.test', true, PAST)]
    const handle = setRead((await site()).curl(), read)
    expect([await visit(handle, 'http://x.a.test/'), await visit(handle, 'http://b.test/')]).toEqual([
      'tls',
      'clear',
    ])
  })

  it.each([
    [{ host: 'b.test', expire: '2035xx01 00:00:00' }, /b\.test.*2035xx01/],
    [{ host: '' }, /empty/],
    [{ host: 'b'.repeat(254) }, /bbb.*too long/],
    [{ host: 'http://b.test' }, /http:\/\/b\.test.*not valid/],
  ])('stops before connecting at bad entry %#, and keeps nothing of the batch', async (bad, message) => {
    const { curl, clear, tls } = await site()
    const queue = [{ host: 'a.test' }, bad]
    const handle = setRead(curl(), () => queue.shift() ?? null)
    const error = await failure(visit(handle, 'http://a.test/'))
    expect(error.code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
    expect(error.cause.message).toMatch(message)
    expect([...clear.connections, ...tls.connections]).toEqual([])
    expect(await visit(handle, 'http://a.test/')).toBe('clear')
  })
})

describe('the read callback', () => {
  it.each([new Error('no list'), null])('fails the transfer with the %s that it throws', async (thrown) => {
    const handle = (await site()).curl().hstsRead(() => {
      throw thrown
    })
    const error = await failure(visit(handle, 'http://a.test/'))
    expect([error.code, error.cause]).toEqual([CurlCode.CURLE_ABORTED_BY_CALLBACK, thrown])
  })

  it.each([
    ['nothing', () => {}, /must return an entry.*undefined/],
    ['a string', () => 'a.test', /must return an entry/],
    ['a promise', async () => [], /cannot be async/],
    ['the same entry for ever', () => ({ host: 'a.test' }), /keeps returning 'a\.test'/],
    [
      'a list with no end',
      () => ({ [Symbol.iterator]: () => ({ next: () => ({ value: { host: 'a' } }) }) }),
      /must end/,
    ],
  ])('fails the transfer if it gives %s', async (_what, read, message) => {
    const { curl, expectNothingInClear } = await site()
    const error = await failure(visit(curl().hstsRead(read), 'http://a.test/'))
    expect(error.cause.message).toMatch(message)
    expectNothingInClear()
  })

  it('is not called while HSTS is off, which the raw option leaves it', async () => {
    const read = vi.fn(() => [{ host: 'a.test' }])
    const handle = (await site()).curl({ HSTSREADFUNCTION: read })
    expect(await visit(handle, 'http://a.test/')).toBe('clear')
    handle.hstsRead(read).setOpt('HSTS_CTRL', CurlHsts.Disabled)
    expect(await visit(handle, 'http://a.test/')).toBe('clear')
    expect(read).not.toHaveBeenCalled()
  })

  it('is called once by dupHandle(), with the original as this', () => {
    const read = vi.fn(() => [{ host: 'a.test' }])
    const original = new Easy().hstsRead(read)
    const write = vi.fn()
    original.dupHandle().hstsWrite(write).close()
    original.close()
    expect(read).toHaveBeenCalledOnce()
    expect(read.mock.contexts[0]).toBe(original)
    expect(write.mock.calls.map(([given]) => given)).toEqual([entry('a.test')])
  })

  it.each(['hstsRead', 'hstsWrite', 'hstsStore'])('%s refuses a list', (method) => {
    const easy = new Easy()
    expect(() => easy[method]([{ host: 'a.test' }])).toThrow(TypeError)
    easy.close()
  })
})

describe('the write callback', () => {
  it('gets each live entry during close(), given or learned, in the order first seen', async () => {
    const { curl } = await site({ '/teach': teach('max-age=999999999999999; includeSubDomains') })
    // Its result, 1 and then 2, equals CurlHstsCallback.Done and Fail, and must not stop it.
    const write = vi.fn(() => write.mock.calls.length)
    const given = [
      entry('z.test'),
      entry('gone.test', false, PAST),
      entry('b.test', true, FUTURE),
      entry('Z.test'),
    ]
    const handle = curl()
      .hstsRead(() => given)
      .hstsWrite(write)
    const easy = handle.handle
    await visit(handle, 'https://a.test/teach')
    await visit(handle, 'https://a.test/')
    expect(write).not.toHaveBeenCalled()
    handle.close()
    expect(write.mock.calls).toEqual([
      [entry('z.test'), { index: 0, total: 3, count: 3 }],
      [entry('b.test', true, FUTURE), { index: 1, total: 3, count: 3 }],
      [entry('a.test', true, '99991231 23:59:59'), { index: 2, total: 3, count: 3 }],
    ])
    expect(write.mock.contexts[0]).toBe(easy)
  })

  it("gives entries that protect a new handle's transfers, those that never expire too", async () => {
    const { curl, expectNothingInClear } = await site({ '/teach': teach('max-age=1000; includeSubDomains') })
    const saved = []
    const first = curl()
      .hstsRead(() => [{ host: 'b.test' }])
      .hstsWrite((given) => saved.push(given))
    await visit(first, 'https://a.test/teach')
    first.close()
    const second = curl().hstsRead(() => JSON.parse(JSON.stringify(saved)))
    for (const host of ['a.test', 'x.a.test', 'b.test'])
      expect(await visit(second, `http://${host}/`)).toBe('tls')
    expectNothingInClear()
  })

  it('throws out of close(), which has closed the handle all the same', async () => {
    const handle = (await site()).curl().hstsRead(() => [{ host: 'a.test' }])
    handle.hstsWrite(() => {
      throw new Error('cannot keep it')
    })
    await visit(handle, 'http://a.test/')
    expect(() => handle.close()).toThrow('cannot keep it')
    expect(handle.isOpen).toBe(false)
  })
})

describe('curly', () => {
  it('takes hstsRead and hstsWrite, and carries nothing to the next request', async () => {
    const { options } = await site()
    const written = []
    const hsts = { hstsRead: () => [{ host: 'a.test' }], hstsWrite: (given) => written.push(given) }
    expect(String((await curly.get('http://a.test/', { ...options, ...hsts })).data)).toBe('tls')
    expect(written).toEqual([entry('a.test')])
    expect(String((await curly.get('http://a.test/', options)).data)).toBe('clear')
  })

  it('takes hstsStore', async () => {
    const { options } = await site({ '/teach': teach('max-age=1000') })
    const client = curly.create({ ...options, hstsStore: new HstsStore() })
    await client.get('https://a.test/teach')
    expect(String((await client.get('http://a.test/')).data)).toBe('tls')
    expect(String((await curly.get('http://a.test/', options)).data)).toBe('clear')
  })

  it('rejects when the write callback throws', async () => {
    const { options } = await site()
    const thrown = new Error('cannot keep it')
    const hstsWrite = () => {
      throw thrown
    }
    const error = await failure(
      curly.get('http://a.test/', { ...options, hstsRead: () => [{ host: 'a.test' }], hstsWrite }),
    )
    expect(error.cause ?? error).toBe(thrown)
  })
})
