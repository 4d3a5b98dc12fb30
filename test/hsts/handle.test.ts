import { execFile } from 'node:child_process'
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { devNull } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { CurlCode, CurlHsts, CurlShareLock, HstsStore, Share } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { failure, tempDir, tempFile } from '../support'
import { entry, FUTURE, redirect, site, teach, visit } from '../support/hsts-site'

const teachingSite = () => site({ '/teach': teach('max-age=1000'), '/go': redirect('http://a.test/') })
const hostsIn = async (path) => [...(await HstsStore.load(path))].map(({ host }) => host)

function hstsShare() {
  const share = new Share()
  onTestFinished(() => share.isOpen && share.close())
  share.setOpt('SHARE', CurlShareLock.DataHsts)
  return share
}

describe('the HSTS option', () => {
  it('reads its file, and at close() writes it with what was learned', async () => {
    const path = tempFile('hsts', 'a.test "unlimited"\n')
    const curl = (await teachingSite()).curl({ HSTS: path })
    expect(await visit(curl, 'http://a.test/')).toBe('tls')
    await visit(curl, 'https://b.test/teach')
    curl.close()
    expect(await hostsIn(path)).toEqual(['a.test', 'b.test'])
  })

  it.each([CurlHsts.ReadonlyFile, CurlHsts.ReadonlyFile | CurlHsts.Enable])(
    'protects, and leaves the file untouched, with HSTS_CTRL %i',
    async (flags) => {
      const path = tempFile('hsts', 'a.test "unlimited"\n')
      const before = statSync(path).ctimeMs
      const curl = (await teachingSite()).curl({ HSTS: path, HSTS_CTRL: flags })
      expect(await visit(curl, 'http://a.test/')).toBe('tls')
      await visit(curl, 'https://b.test/teach')
      curl.dupHandle().close()
      curl.close()
      expect([readFileSync(path, 'utf8'), statSync(path).ctimeMs]).toEqual(['a.test "unlimited"\n', before])
    },
  )

  it('loses nothing when handles share a file, or one closes unused', async () => {
    const path = join(tempDir(), 'hsts')
    const world = await teachingSite()
    const handles = [1, 2, 3].map(() => world.curl({ HSTS: path }))
    await visit(handles[0], 'https://a.test/teach')
    await visit(handles[1], 'https://b.test/teach')
    for (const curl of handles) curl.close()
    expect((await hostsIn(path)).sort()).toEqual(['a.test', 'b.test'])
  })

  it('keeps a host out of the file after its max-age=0', async () => {
    const path = tempFile('hsts', 'a.test "unlimited"\nb.test "unlimited"\n')
    const original = (await site({ '/': teach('max-age=0') })).curl({ HSTS: path })
    await visit(original, 'http://a.test/')
    const copy = original.dupHandle()
    copy.close()
    original.close()
    expect(await hostsIn(path)).toEqual(['b.test'])
  })

  it('sees a change to the file between transfers', async () => {
    const path = tempFile('hsts')
    const curl = (await site()).curl({ HSTS: path, HSTS_CTRL: CurlHsts.ReadonlyFile })
    expect(await visit(curl, 'http://a.test/')).toBe('clear')
    writeFileSync(path, 'a.test "unlimited"\n')
    expect(await visit(curl, 'http://a.test/')).toBe('tls')
  })

  it('reads every file named and writes the last', async () => {
    const [first, last] = [tempFile('hsts', 'a.test "unlimited"'), tempFile('hsts', 'b.test "unlimited"')]
    const curl = (await site()).curl({ HSTS: first }).setOpt('HSTS', last)
    expect(await visit(curl, 'http://a.test/')).toBe('tls')
    curl.close()
    expect([await hostsIn(first), await hostsIn(last)]).toEqual([['a.test'], ['a.test', 'b.test']])
  })

  it('fails the transfer on a bad line, and never writes over that file', async () => {
    const text = 'a.test "unlimited"\nb.test soon\n'
    const path = tempFile('hsts', text)
    const world = await site()
    const curl = world.curl({ HSTS: path })
    const error = await failure(visit(curl, 'http://a.test/'))
    expect(error.code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
    expect(error.cause.message).toContain(`${path}, line 2.`)
    curl.close()
    expect(() => world.curl({ HSTS: path }).close()).toThrow(`${path}, line 2.`)
    expect(readFileSync(path, 'utf8')).toBe(text)
    world.expectNothingInClear()
  })

  it('reads a preload list and never writes over it', async () => {
    const text = '{ "entries": [{ "name": "a.test", "mode": "force-https" }] }'
    const path = tempFile('preload.json', text)
    const curl = (await site()).curl({ HSTS: path })
    expect(await visit(curl, 'http://a.test/')).toBe('tls')
    curl.close()
    expect(readFileSync(path, 'utf8')).toBe(text)
  })

  it.each([
    ['empty', ''],
    ['the null device', devNull],
  ])('switches HSTS on with no file when %s', async (_name, HSTS) => {
    const curl = (await teachingSite()).curl({ HSTS })
    await visit(curl, 'https://a.test/teach')
    expect(await visit(curl, 'http://a.test/')).toBe('tls')
  })

  it('after null keeps protecting, and writes nothing', async () => {
    const path = join(tempDir(), 'hsts')
    const curl = (await teachingSite()).curl({ HSTS: path })
    await visit(curl, 'https://a.test/teach')
    expect(await visit(curl.setOpt('HSTS', null), 'http://a.test/')).toBe('tls')
    curl.close()
    expect(existsSync(path)).toBe(false)
  })

  it('is saved even if the write callback throws', async () => {
    const path = tempFile('hsts')
    const curl = (await teachingSite()).curl({ HSTS: path }).hstsWrite(() => {
      throw new Error('cannot keep it')
    })
    await visit(curl, 'https://a.test/teach')
    expect(() => curl.close()).toThrow('cannot keep it')
    expect(await hostsIn(path)).toEqual(['a.test'])
  })
})

describe('a handle', () => {
  it('passes what it learned to a copy, which then goes its own way', async () => {
    const original = (await teachingSite()).curl({ HSTS_CTRL: CurlHsts.Enable })
    await visit(original, 'https://a.test/teach')
    const copy = original.dupHandle(false)
    onTestFinished(() => copy.close())
    await visit(original, 'https://b.test/teach')
    original.close()
    expect([await visit(copy, 'http://a.test/'), await visit(copy, 'http://b.test/')]).toEqual([
      'tls',
      'clear',
    ])
  })

  it('keeps its entries over reset(), and forgets its callbacks and store', async () => {
    const world = await site()
    const [read, write] = [vi.fn(() => [entry('a.test')]), vi.fn()]
    const curl = world
      .curl()
      .hstsRead(read)
      .hstsWrite(write)
      .hstsStore(new HstsStore([entry('b.test')]))
    expect(await visit(curl, 'http://b.test/')).toBe('tls')
    curl.reset()
    for (const option of Object.entries(world.options)) curl.setOpt(...option)
    expect([await visit(curl, 'http://a.test/'), await visit(curl, 'http://b.test/')]).toEqual([
      'tls',
      'clear',
    ])
    curl.close()
    expect([read.mock.calls.length, write.mock.calls.length]).toEqual([1, 0])
  })

  it.each([CurlHsts.Disabled, null])(
    'discards its own entries at HSTS_CTRL %j, not those of a store',
    async (off) => {
      const store = new HstsStore([entry('b.test')])
      const curl = (await site())
        .curl()
        .hstsRead(() => [entry('a.test')])
        .hstsStore(store)
      expect(await visit(curl, 'http://a.test/')).toBe('tls')
      expect(await visit(curl.hstsRead(null).setOpt('HSTS_CTRL', off), 'http://b.test/')).toBe('clear')
      curl.setOpt('HSTS_CTRL', CurlHsts.Enable)
      expect([await visit(curl, 'http://a.test/'), await visit(curl, 'http://b.test/')]).toEqual([
        'clear',
        'tls',
      ])
    },
  )

  it('keeps no copy of what it taught a store', async () => {
    const store = new HstsStore()
    const curl = (await teachingSite()).curl().hstsStore(store)
    await visit(curl, 'https://a.test/teach')
    expect(store.delete('a.test')).toBe(true)
    expect(await visit(curl, 'http://a.test/')).toBe('clear')
  })
})

describe('a Share with DataHsts', () => {
  it('switches HSTS on, and pools what its handles are given and learn', async () => {
    const world = await teachingSite()
    const share = hstsShare()
    const [first, second] = [1, 2].map(() => world.curl({ SHARE: share }))
    await visit(
      first.hstsRead(() => [entry('b.test')]),
      'https://a.test/teach',
    )
    first.close()
    expect(await visit(second, 'http://b.test/')).toBe('tls')
    expect(await visit(second, 'https://other.test/go')).toBe('tls')
    world.expectNothingInClear()
    expect(await visit(second.setOpt('SHARE', null), 'http://a.test/')).toBe('clear')
  })

  it('keeps its entries when one handle switches HSTS off, and when it is closed', async () => {
    const world = await teachingSite()
    const share = hstsShare()
    const [first, second] = [1, 2].map(() => world.curl({ SHARE: share }))
    await visit(first, 'https://a.test/teach')
    first.setOpt('HSTS_CTRL', CurlHsts.Disabled)
    share.close()
    expect([await visit(first, 'http://a.test/'), await visit(second, 'http://a.test/')]).toEqual([
      'clear',
      'tls',
    ])
  })
})

describe('the curl command', () => {
  const runCurl = async (world, file, url) => {
    const routes = world.options.CONNECT_TO.flatMap((route) => ['--connect-to', route])
    const args = ['-q', '-sS', '--noproxy', '*', '--cacert', world.tls.caFile, '--hsts', file, ...routes, url]
    // Sanitizer runs preload a runtime that is meant for Node alone.
    return (await promisify(execFile)('curl', args, { env: { PATH: process.env.PATH } })).stdout
  }

  it('reads what a store saves, and a store reads what it writes', async () => {
    const world = await site({ '/teach': teach('max-age=1000; includeSubDomains') })
    const path = tempFile('hsts')
    const given = [entry('a.test', true, FUTURE), entry('xn--bcher-kva.test')]
    await new HstsStore(given).save(path)
    expect(await runCurl(world, path, 'http://x.a.test/')).toBe('tls')
    expect(await runCurl(world, path, 'http://xn--bcher-kva.test/')).toBe('tls')
    expect(await runCurl(world, path, 'http://b.test/')).toBe('clear')
    await runCurl(world, path, 'https://b.test/teach')
    expect(readFileSync(path, 'utf8')).not.toContain('curlwire')
    expect([...(await HstsStore.load(path))]).toEqual([...given, entry('b.test', true, expect.any(String))])
  })
})
