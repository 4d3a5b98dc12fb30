import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, it, vi } from 'vitest'
import { http2Server, httpServer, runScript, tempDir } from '../support'
import { DEADLINE } from '../support/budget'

vi.setConfig({ testTimeout: DEADLINE + 10_000 })

it.each(['first', 'later'])(
  'fails cleanly with no descriptor left for a %s request, and recovers',
  async (when) => {
    const [clear, secure] = await Promise.all([httpServer(), http2Server()])
    const exit = await runScript(
      `import { execFileSync } from 'node:child_process'
    import { closeSync, openSync } from 'node:fs'
    import tls from 'node:tls'
    import { CurlMime, curly } from 'curlwire'
    // Newer versions of Node read NODE_EXTRA_CA_CERTS at first use, and give it up for good if they cannot open it.
    tls.getCACertificates?.('extra')
    const form = new CurlMime()
    form.addPart().setName('file').setFileData(process.argv[1])
    const outcomes = () => Promise.all([
      curly('${clear.url}', { FORBID_REUSE: true }),
      curly('${secure.url}', { FORBID_REUSE: true }),
      curly.post('${clear.url}', { FORBID_REUSE: true, curlyMimePost: form }),
    ].map((request) => request.then(({ statusCode }) => statusCode, (error) => error.message.includes('descriptors') ? 'no multi' : error.name)))

    // The wait lets the TLS connection finish closing, which frees a descriptor.
    if (${when === 'later'}) await outcomes().then(() => new Promise((resolve) => setTimeout(resolve, 100)))
    execFileSync('prlimit', ['--pid', String(process.pid), '--nofile=100'])
    const taken = []
    const results = []
    try {
      for (;;) taken.push(openSync('/dev/null'))
    } catch {}
    // Each round gets one step further before it runs out.
    for (let free = 0; free <= 12; free++) {
      results.push(await outcomes())
      closeSync(taken.pop())
    }
    for (const descriptor of taken) closeSync(descriptor)
    results.push(await outcomes())
    console.log(JSON.stringify(results))`,
      { deadline: DEADLINE, env: { NODE_EXTRA_CA_CERTS: secure.caFile } },
    )
    expect(exit).toMatchObject({ code: 0, stderr: '' })
    const results = JSON.parse(exit.stdout)
    expect(results[0]).not.toContain(200)
    for (const outcome of results.flat()) expect([200, 'CurlEasyError', 'no multi']).toContain(outcome)
    expect(results.at(-1)).toEqual([200, 200, 200])
  },
)

it.each(['at rest', 'busy'])(
  'closes the sockets of TLS connections that it is done with, %s',
  async (state) => {
    const [secure, silent] = await Promise.all([http2Server(), httpServer(() => {})])
    const exit = await runScript(
      `import { readdirSync } from 'node:fs'
    import { setTimeout as sleep } from 'node:timers/promises'
    import { curly } from 'curlwire'
    const options = ${JSON.stringify(secure.options)}
    const open = () => readdirSync('/proc/self/fd').length
    if (${state === 'busy'}) curly('${silent.url}')
    await curly('${secure.url}', options)
    const before = open()
    for (let i = 0; i < 8; i++) await curly('${secure.url}', { ...options, FRESH_CONNECT: true, FORBID_REUSE: true })
    for (let tries = 0; open() > before && tries < 200; tries++) await sleep(25)
    console.log(Math.max(open() - before, 0))
    process.exit()`,
      { deadline: DEADLINE },
    )
    expect(exit).toMatchObject({ code: 0, stderr: '', stdout: '0\n' })
  },
)

it('keeps the event loop turning when a transfer is cancelled during a name lookup', async () => {
  const folder = tempDir()
  const shim = join(folder, 'slow_lookup.so')
  execFileSync('cc', ['-shared', '-fPIC', '-o', shim, join(__dirname, 'support/slow_lookup.c')])
  const server = await httpServer()
  // The lookups end only when the script says so: a call that waited for one would hang.
  const exit = await runScript(
    `import { existsSync, rmSync, writeFileSync } from 'node:fs'
    import { setTimeout as sleep } from 'node:timers/promises'
    import { Curl, curly, Easy, Multi } from 'curlwire'
    const { LOOKUP_BEGAN, LOOKUP_MAY_END } = process.env
    // The label is too long for DNS, so no resolver could send it anywhere.
    let count = 0
    const url = () => 'http://' + 'a'.repeat(64 + count++) + '.invalid'
    async function lookingUp() {
      while (!existsSync(LOOKUP_BEGAN)) await sleep(2)
      rmSync(LOOKUP_BEGAN)
    }
    const report = (promise) => promise.catch((error) => console.log(error.code))

    const controller = new AbortController()
    const aborted = report(curly(url(), { signal: controller.signal }))
    await lookingUp()
    controller.abort({ code: 'aborted' })
    await aborted

    const curl = new Curl().setOpt('URL', url()).perform()
    await lookingUp()
    curl.close()

    for (const cancel of [(multi, easy) => multi.removeHandle(easy), (multi) => multi.close()]) {
      const [multi, easy] = [new Multi(), new Easy()]
      easy.setOpt('URL', url())
      const cancelled = report(multi.perform(easy))
      await lookingUp()
      cancel(multi, easy)
      await cancelled
      easy.close()
      multi[Symbol.dispose]()
    }

    await report(curly(url(), { timeoutMs: 50 }))
    console.log((await curly('${server.url}')).statusCode)
    writeFileSync(LOOKUP_MAY_END, '')
    await report(curly(url()))`,
    {
      deadline: DEADLINE,
      env: {
        LD_PRELOAD: `${process.env.LD_PRELOAD ?? ''} ${shim}`.trim(),
        LOOKUP_BEGAN: join(folder, 'began'),
        LOOKUP_MAY_END: join(folder, 'may-end'),
      },
    },
  )
  expect(exit).toMatchObject({ code: 0, stdout: 'aborted\n42\n42\n28\n200\n6\n', stderr: '' })
})
