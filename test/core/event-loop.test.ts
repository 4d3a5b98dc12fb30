import { AsyncLocalStorage } from 'node:async_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { digest, httpServer, newCurl, noise, PROTOCOLS, perform, runScript } from '../support'

it("runs each transfer's callbacks and events in the async context of its perform()", async () => {
  const [{ url }, storage, seen] = [await httpServer(), new AsyncLocalStorage<string>(), new Set<string>()]
  const curls = ['a', 'b'].map((id) => {
    const note = (where: string) => seen.add(`${id} ${where} ${storage.getStore()}`) && 0
    const curl = newCurl({ URL: url, NOPROGRESS: false, XFERINFOFUNCTION: () => note('progress') })
    for (const event of ['header', 'data', 'end']) curl.on(event, () => note(event))
    return curl
  })
  await Promise.all([storage.run('A', perform, curls[0]), storage.run('B', perform, curls[1])])
  const places = ['data', 'end', 'header', 'progress']
  expect([...seen].sort()).toEqual([...places.map((at) => `a ${at} A`), ...places.map((at) => `b ${at} B`)])
})

it('reports a throw in an end listener as uncaught, and finishes the other transfers', async () => {
  const { url } = await httpServer()
  const exit = await runScript(`
    import { Curl } from 'curlwire'
    process.on('uncaughtException', (error) => console.log(error.message))
    for (let i = 0; i < 5; i++) new Curl().setOpt('URL', '${url}').on('end', () => { throw new Error('thrown') }).perform()
  `)
  expect(exit).toMatchObject({ code: 0, stdout: 'thrown\n'.repeat(5) })
})

describe.each(['default', 'uv'])('the %s poller', (poller) => {
  const run = (script: string) =>
    runScript(`import { Curl, curly } from 'curlwire'\n${script}`, {
      env: { CURLWIRE_POLLER: poller === 'uv' ? 'uv' : undefined },
      nodeArgs: ['--expose-gc'],
    })

  it('keeps the process for a late reply to a handle that nothing holds, and not for its idle connection', async () => {
    const server = await httpServer((_req, res) => sleep(200).then(() => res.end('late')))
    Object.assign(server.raw, { keepAliveTimeout: 0 })
    const exit = await run(`
      new Curl().setOpt('URL', '${server.url}').on('end', (_status, data) => console.log(data)).perform()
      setTimeout(gc, 20).unref()
    `)
    expect(exit).toMatchObject({ code: 0, stdout: 'late\n', stderr: '' })
  })

  it('fires a timeout, and lets the process go after an abort', async () => {
    const { url } = await httpServer(() => {})
    const exit = await run(`
      await curly('${url}', { timeoutMs: 30 }).catch((error) => console.log(error.code))
      await curly('${url}', { timeout: 600, signal: AbortSignal.timeout(30) }).catch((error) => console.log(error.name))
    `)
    expect(exit).toMatchObject({ code: 0, stdout: '28\nTimeoutError\n' })
  })

  it.each(PROTOCOLS)('carries large bodies both ways, many at once, over $name', async ({ serve }) => {
    const content = noise(500_000)
    const server = await serve((req, res, { body }) => res.end(req.method === 'GET' ? content : body))
    const exit = await run(`
      const client = curly.create({ ...${JSON.stringify(server.options)}, curlyBaseUrl: '${server.url}' })
      const { data } = await client('/')
      const replies = await Promise.all(Array.from({ length: 8 }, () => client.post('/', { postFields: data })))
      console.log(replies.every((reply) => reply.data.equals(data)))
    `)
    expect(exit).toMatchObject({ code: 0, stdout: 'true\n' })
    expect(server.requests.slice(1).map(({ body }) => digest(body))).toEqual(Array(8).fill(digest(content)))
  })

  it('follows descriptors that are closed and reused, by either side', async () => {
    const server = await httpServer((req, res) => {
      if (req.url === '/1') res.setHeader('Connection', 'close')
      res.end(req.url, () => req.url === '/2' && req.socket.end())
    })
    const exit = await run(`
      let right = 0
      await Promise.all(Array.from({ length: 4 }, async () => {
        for (let i = 0; i < 40; i++) {
          const { data } = await curly('${server.url}/' + (i % 4), { forbIdReuse: i % 4 === 3, freshConnect: i % 4 === 3 })
          if (String(data) === '/' + (i % 4)) right++
        }
      }))
      console.log(right)
    `)
    expect(exit).toMatchObject({ code: 0, stdout: '160\n' })
  })
})
