import { expect, it } from 'vitest'
import { httpServer, runScript } from '../support'

// A sanitizer holds freed memory back, to catch its use. These cases measure what is not freed.
const env = { ASAN_OPTIONS: `${process.env.ASAN_OPTIONS ?? ''}:quarantine_size_mb=1` }

it.each([
  ['handles made and dropped', "new Curl().setOpt('POSTFIELDS', body).setOpt('HTTPHEADER', ['A: ' + body])"],
  [
    'handles whose callback holds them',
    "const own = new Curl().setOpt('POSTFIELDS', body); own.setOpt('WRITEFUNCTION', () => own.id)",
  ],
  ['handles made and closed', "new Curl().setOpt('POSTFIELDS', body).close()"],
  ['settings of POSTFIELDS', "curl.setOpt('POSTFIELDS', body)"],
  ['settings of a list and a blob', "curl.setOpt('HTTPHEADER', ['A: ' + body]).setOpt('SSLCERT_BLOB', body)"],
])('memory levels off over 20,000 %s', async (_case, step) => {
  const script = `
    import { Curl } from 'curlwire'
    const [curl, body] = [new Curl(), 'x'.repeat(16_384)]
    const sizes = []
    for (let round = 0; round < 20; round++) {
      for (let i = 0; i < 1000; i++) { ${step} }
      gc()
      await new Promise(setImmediate)
      sizes.push(process.memoryUsage.rss())
    }
    console.log((Math.min(...sizes.slice(-3)) - Math.max(...sizes.slice(0, 5))) / 2 ** 20)
  `
  const exit = await runScript(script, { nodeArgs: ['--expose-gc'], env })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  // Keeping one body a step would add over 200 MiB.
  expect(Number(exit.stdout)).toBeLessThan(40)
})

it('a copy of the package that is loaded afresh, as by a test runner, can be collected', async () => {
  const script = `
    const { readFileSync } = require('node:fs')
    const { createRequire } = require('node:module')
    const { dirname } = require('node:path')
    const path = require.resolve('curlwire')
    async function useCopy() {
      const module = { exports: {} }
      const load = new Function('module', 'require', '__dirname', readFileSync(path, 'utf8'))
      load(module, createRequire(path), dirname(path))
      await module.exports.curly('${(await httpServer()).url}')
      return new WeakRef(module.exports.Easy)
    }
    useCopy().then(async (copy) => {
      for (let round = 0; round < 20; round++) await new Promise(setImmediate).then(() => gc())
      console.log(copy.deref())
    })
  `
  const exit = await runScript(script, { commonjs: true, nodeArgs: ['--expose-gc'] })
  expect(exit).toMatchObject({ code: 0, stdout: 'undefined\n', stderr: '' })
})
