import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { httpServer, runScript, tempDir } from '../support'
import { DEADLINE } from '../support/budget'

/** Runs `steps` with a resolver that knows a name once `publish(name)` has been called, and gives what they print. */
async function withScriptedResolver(steps: string) {
  const folder = tempDir()
  const shim = join(folder, 'scripted_lookup.so')
  execFileSync('cc', ['-shared', '-fPIC', '-o', shim, join(__dirname, 'support/scripted_lookup.c'), '-ldl'])
  const { port } = await httpServer()
  const exit = await runScript(
    `import { statSync, writeFileSync } from 'node:fs'
    import { curly, Easy } from 'curlwire'
    // The label is too long for DNS, so no resolver could send it anywhere.
    const host = (name) => name + '.' + 'a'.repeat(64) + '.invalid'
    const url = (name) => 'http://' + host(name) + ':${port}/'
    const file = (name) => ${JSON.stringify(folder)} + '/' + host(name)
    const publish = (name) => writeFileSync(file(name), '')
    const lookUpsOf = (name) => statSync(file(name)).size
    const get = (url, options) =>
      curly(url, { proxy: '', ...options }).then((reply) => reply.statusCode, (error) => error.code)
    ${steps}
    process.exit()`,
    {
      deadline: DEADLINE,
      env: { LD_PRELOAD: `${process.env.LD_PRELOAD ?? ''} ${shim}`.trim(), LOOKUP_FOLDER: folder },
    },
  )
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  return exit.stdout.trim().split('\n')
}

it('finds a name at the first try after it has begun to resolve', async () => {
  const lines = await withScriptedResolver(`
    const easy = new Easy()
    const ways = {
      host: (name) => get(url(name)),
      proxy: (name) => get(url('beyond'), { proxy: url(name), noProxy: '' }),
      pinned: (name) => get(url(name), { resolve: ['other.localhost:80:127.0.0.1'] }),
      blocking(name) {
        easy.setOpt('PROXY', '')
        easy.setOpt('URL', url(name))
        return easy.perform()
      },
    }
    for (const [name, attempt] of Object.entries(ways)) {
      const before = await attempt(name)
      publish(name)
      console.log(name, before, await attempt(name))
    }
    await get(url('others'), { dnsCacheTimeout: 600 })
    publish('others')
    console.log('after a request that remembers', await get(url('others')))`)
  expect(lines).toEqual([
    'host 6 200',
    'proxy 5 200',
    'pinned 6 200',
    'blocking 6 0',
    'after a request that remembers 200',
  ])
})

it('looks a name that resolves up once for many connections', async () => {
  const lines = await withScriptedResolver(`
    publish('good')
    await get(url('good'), { forbIdReuse: true })
    const first = lookUpsOf('good')
    for (let i = 0; i < 3; i++) await get(url('good'), { forbIdReuse: true })
    console.log(first > 0, lookUpsOf('good') - first)`)
  expect(lines).toEqual(['true 0'])
})

it('holds up no look-up behind those that never answer', async () => {
  const lines = await withScriptedResolver(`
    for (let i = 0; i < 100; i++) get(url('hangs' + i))
    await new Promise(setImmediate)
    publish('good')
    console.log(await get(url('good'), { timeout: 15 }))`)
  expect(lines).toEqual(['200'])
})
