import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { runScript, tempDir } from '../support'
import { redirect, site } from '../support/hsts-site'

const prelude = (file: string, options = {}) => `
  import { Curl, CurlHsts, CurlShareLock, Easy, HstsStore, Share } from 'curlwire'
  const file = ${JSON.stringify(file)}
  const share = new Share()
  share.setOpt('SHARE', CurlShareLock.DataHsts)
  const aim = (handle, url) => {
    for (const option of Object.entries(${JSON.stringify(options)})) handle.setOpt(...option)
    handle.setOpt('URL', url)
    return handle
  }
  const steps = [
    (easy) => easy.setOpt('HSTS', file),
    (easy) => easy.setOpt('HSTS', null),
    (easy) => easy.setOpt('HSTS_CTRL', CurlHsts.Disabled),
    (easy) => easy.setOpt('HSTS_CTRL', CurlHsts.ReadonlyFile),
    (easy) => easy.setOpt('SHARE', share),
    (easy) => easy.setOpt('SHARE', null),
    (easy) => easy.reset(),
    (easy) => easy.dupHandle().close(),
    (easy) => easy.close(),
    (easy) => { easy.setOpt('URL', 'none://a.test/'); easy.perform() },
  ]
  // A handle that is closed or busy says so. A TypeError or a stack overflow would be a fault of ours.
  const attempt = (step, easy) => {
    try { step(easy) } catch (error) { if (!/closed|running|own HSTS read|in use/i.test(error.message)) throw error }
  }
`

describe('in a child process', () => {
  it('no order of HSTS, HSTS_CTRL, SHARE, reset, dupHandle, close and perform crashes', async () => {
    const exit = await runScript(`${prelude(join(tempDir(), 'hsts'))}
      let orders = 0
      for (const a of steps) for (const b of steps) for (const c of steps) {
        const easy = new Easy().hstsRead(() => [{ host: 'a.test' }]).hstsWrite(() => {})
        for (const step of [a, b, c, steps[9], steps[8]]) attempt(step, easy)
        orders++
      }
      console.log(orders)`)
    expect(exit).toMatchObject({ code: 0, stdout: '1000\n', stderr: '' })
  })

  it('any of them may be called from the read and write callbacks', async () => {
    const exit = await runScript(`${prelude(join(tempDir(), 'hsts'))}
      let calls = 0
      for (const inner of steps) for (const outer of [steps[7], steps[9]]) {
        const easy = new Easy()
        const meddle = () => { calls++; attempt(inner, easy); return [{ host: 'a.test' }] }
        attempt(outer, easy.hstsRead(meddle))
        attempt(steps[8], easy)
        const closing = new Easy().hstsRead(() => [{ host: 'a.test' }])
        steps[9](closing)
        closing.hstsWrite(() => { calls++; attempt(inner, closing) }).close()
      }
      console.log(calls)`)
    expect(exit).toMatchObject({ code: 0, stdout: '40\n', stderr: '' })
  })

  it('garbage collection and exit run no write callback and write no file', async () => {
    const file = join(tempDir(), 'hsts')
    const script = `${prelude(file)}
      const use = () => {
        const easy = new Easy().hstsRead(() => [{ host: 'a.test' }]).hstsWrite(() => console.log('written'))
        steps[0](easy)
        steps[9](easy)
        return easy
      }
      const dropped = new WeakRef(use())
      globalThis.kept = use()
      do {
        await new Promise(setImmediate)
        gc()
      } while (dropped.deref())
      await new Promise(setImmediate)
      console.log('collected')`
    expect(await runScript(script, { nodeArgs: ['--expose-gc'] })).toMatchObject({
      code: 0,
      stdout: 'collected\n',
    })
    expect(existsSync(file)).toBe(false)
  })

  it('a transfer stays protected when its store is dropped and collected', async () => {
    const world = await site({ '/': redirect('http://a.test/x') })
    const script = `${prelude('', world.options)}
      const curl = aim(new Curl(), 'https://other.test/').hstsStore(new HstsStore([{ host: 'a.test' }]))
      curl.setOpt('HEADERFUNCTION', (line) => (gc(), line.length))
      curl.on('end', (status, data) => (console.log(data), curl.close())).perform()
      curl.hstsStore(null)`
    expect(await runScript(script, { nodeArgs: ['--expose-gc'] })).toMatchObject({ code: 0, stdout: 'tls\n' })
    world.expectNothingInClear()
  })
})
