// libcurl keeps the address of some lists after their option has changed. Freed memory is overwritten here, so that
// reading it shows without a sanitizer too.
import { expect, it } from 'vitest'
import { httpServer, runScript } from '../support'

const PRELUDE = `
  import { once } from 'node:events'
  import { Worker } from 'node:worker_threads'
  import { CurlMime, curly, Easy, Multi } from 'curlwire'
  const list = (length, line) => Array.from({ length }, (_, index) => line(index) + 'x'.repeat(300))
  const pins = Array.from({ length: 40 }, (_, index) => 'h'.repeat(200) + index + '.localhost:80:127.0.0.1')
  const multi = new Multi()
  async function run(easy) {
    await multi.perform(easy).finally(() => multi.removeHandle(easy))
    return easy.getInfo('RESPONSE_CODE').data
  }
  function handle(options) {
    const easy = new Easy()
    for (const [name, value] of Object.entries({ URL: url, ...options })) easy.setOpt(name, value)
    return easy
  }`

const afterMail = (subtype: string, change: string) => `
  const mailbox = new Worker('./examples/support/smtp-server.mjs')
  const [URL] = await once(mailbox, 'message')
  const mime = new CurlMime(null, { subtype: ${subtype} })
  mime.addPart().setData('Hello')
  const HTTPHEADER = list(40, (index) => 'X-' + index + ': ')
  const easy = handle({ URL, MAIL_FROM: 'a@a.test', MAIL_RCPT: ['b@a.test'], MIMEPOST: mime, HTTPHEADER })
  await run(easy)
  ${change}
  const copy = easy.dupHandle()
  copy.setOpt('URL', url)
  console.log(await run(copy))
  multi.close()
  await mailbox.terminate()`

it.each([
  [
    'RESOLVE of a request that was aborted before it began',
    `await curly(url, { resolve: pins, signal: AbortSignal.abort() }).catch(() => {})
    await new Promise(setImmediate)
    console.log((await curly(url)).statusCode)`,
  ],
  [
    'RESOLVE with an entry that libcurl refuses',
    `const error = await curly(url, { resolve: [...pins, 'a.localhost:80:127.0.0.l'] }).catch((error) => error)
    console.log(error instanceof Error && (await curly(url)).statusCode)`,
  ],
  [
    'RESOLVE before a reset',
    `const easy = handle({ RESOLVE: pins })
    easy.reset()
    easy.setOpt('URL', url)
    console.log(await run(easy))`,
  ],
  [
    'RESOLVE of an original that has gone',
    `const original = handle({ RESOLVE: pins })
    const easy = original.dupHandle()
    original.close()
    easy.reset()
    easy.setOpt('URL', url)
    console.log(await run(easy))`,
  ],
  [
    'HTTPHEADER of a mail that was sent, replaced',
    afterMail('undefined', `easy.setOpt('HTTPHEADER', ['A: 1'])`),
  ],
  ['HTTPHEADER of a mail that was sent, cleared', afterMail('undefined', `easy.setOpt('HTTPHEADER', null)`)],
  ['the header that names the subtype of a mail', afterMail("'related'", `easy.setOpt('TIMEOUT', 60)`)],
])('does not read freed memory for %s', async (_name, steps) => {
  const server = await httpServer()
  const exit = await runScript(`const url = '${server.url}'; ${PRELUDE}; ${steps}`, {
    env: { GLIBC_TUNABLES: 'glibc.malloc.perturb=85:glibc.malloc.tcache_count=0' },
  })
  expect(exit).toMatchObject({ code: 0, stderr: '', stdout: '200\n' })
})
