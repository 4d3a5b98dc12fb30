import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it, onTestFinished } from 'vitest'
import { httpServer, httpsServer, ROOT, tempDir, tempFile, testAuthority } from '../support'

/** The tests of one runtime. `command` comes before the path of a script. Returns a way to run more. */
export function testRuntime(command: string[], env: Record<string, string>) {
  function run(args: string[], moreEnv = {}) {
    const [program, ...flags] = command
    return new Promise((resolve) => {
      const options = { env: { ...process.env, ...env, ...moreEnv, NO_COLOR: '1' } }
      const child = execFile(program, [...flags, ...args], options, (error, stdout, stderr) =>
        resolve({ exit: error?.signal ?? error?.code ?? 0, stdout, stderr }),
      )
      onTestFinished(() => void child.kill('SIGKILL'))
    })
  }

  function runSource(source: string, moreEnv = {}) {
    const path = join(tempDir(), 'main.cjs')
    const entry = JSON.stringify(join(ROOT, 'dist', 'index.js'))
    writeFileSync(path, `const { Curl, CurlMime, curly } = require(${entry})\n${source}`)
    return run([path], moreEnv)
  }

  it('passes the portable checks, and exits by itself', { timeout: 300_000 }, async () => {
    expect(await run([join(ROOT, 'test', 'runtimes', 'checks.mjs'), ROOT])).toEqual({
      exit: 0,
      stdout: expect.stringMatching(/^(ok .+\n)+(\d+) of \2 checks passed\n$/),
      stderr: '',
    })
  })

  it('exits at once if nothing is requested', async () => {
    expect(await runSource("console.log('loaded')")).toEqual({ exit: 0, stdout: 'loaded\n', stderr: '' })
  })

  it('stays for a late reply, and not for its idle connection', async () => {
    const server = await httpServer((_req, res) => sleep(300).then(() => res.end('late')))
    Object.assign(server.raw, { keepAliveTimeout: 0 })
    const source = `new Curl().setOpt('URL', '${server.url}').on('end', (_, data) => console.log(data)).perform()`
    expect(await runSource(source)).toEqual({ exit: 0, stdout: 'late\n', stderr: '' })
  })

  it('stays for a time-out, and not for one that an abort has made needless', async () => {
    const { url } = await httpServer(() => {})
    const source = `
      curly('${url}', { timeoutMs: 200 }).catch((error) => console.log(error.code))
        .then(() => curly('${url}', { timeout: 600, signal: AbortSignal.timeout(30) }))
        .catch((error) => console.log(error.name))`
    expect(await runSource(source)).toEqual({ exit: 0, stdout: '28\nTimeoutError\n', stderr: '' })
  })

  it.each([
    [
      'in a stream of its upload',
      'async function* () { for (let i = 0; i < 50; i++) yield chunk; process.exit(7) }',
      '',
    ],
    [
      'inside libcurl',
      'async function* () { for (;;) yield chunk }',
      'noProgress: false, xferInfoFunction: (_, __, ___, sent) => sent > 1e6 ? process.exit(7) : 0',
    ],
  ])('obeys process.exit() %s', async (_where, source, options) => {
    const { url } = await httpServer(() => {})
    const exit = await runSource(`
      const chunk = Buffer.alloc(100_000)
      curly.post('${url}', { curlyMimePost: new CurlMime().append('file', (${source})(), 'name'), ${options} })`)
    expect(exit).toEqual({ exit: 7, stdout: '', stderr: '' })
  })

  it('ends with an uncaught error in a listener', async () => {
    const { url } = await httpServer()
    const source = `new Curl().setOpt('URL', '${url}').on('end', () => { throw new Error('thrown') }).perform()`
    expect(await runSource(source)).toEqual({
      exit: 1,
      stdout: '',
      stderr: expect.stringContaining('thrown'),
    })
  })

  it('trusts the roots that NODE_EXTRA_CA_CERTS adds, and only then', async () => {
    const [{ url }, { cert }] = await Promise.all([httpsServer(), testAuthority()])
    const source = `curly('${url}').then(({ statusCode }) => statusCode, ({ code }) => code).then(String).then(console.log)`
    expect(await runSource(source)).toEqual({ exit: 0, stdout: '60\n', stderr: '' })
    const exit = await runSource(source, { NODE_EXTRA_CA_CERTS: tempFile('roots.pem', cert) })
    expect(exit).toEqual({ exit: 0, stdout: '200\n', stderr: '' })
  })

  it('can be loaded twice', async () => {
    const { url } = await httpServer((req, res) => res.end(req.url))
    const exit = await runSource(`
      for (const key of Object.keys(require.cache)) if (key.includes('dist')) delete require.cache[key]
      const copy = require(${JSON.stringify(join(ROOT, 'dist', 'index.js'))})
      Promise.all([curly('${url}/a'), copy.curly('${url}/b')])
        .then((replies) => console.log(curly === copy.curly, replies.map(({ data }) => data).join()))`)
    expect(exit).toEqual({ exit: 0, stdout: 'false /a,/b\n', stderr: '' })
  })

  return runSource
}
