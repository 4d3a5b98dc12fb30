import { describe, expect, it } from 'vitest'
import {
  digest,
  httpServer,
  namedPipe,
  noise,
  PROTOCOLS,
  readForm,
  runScript,
  type TestServer,
  tempFile,
} from '../support'
import { MiB, sawWholeForm, texts } from '../support/uploads/send'
import { decoded } from '../support/uploads/wire'

/** Runs in a child, since a blocking call would stop this process's server. Gives the code or the message. */
async function performBlocking(server: TestServer, build: string) {
  const exit = await runScript(`
    import { CurlHttpVersion, CurlMime, Easy } from 'curlwire'
    import { Readable } from 'node:stream'
    const form = new CurlMime()
    const part = () => form.addPart().setName('part')
    const easy = new Easy()
    for (const option of Object.entries(${JSON.stringify({ URL: server.url, ...server.options })})) easy.setOpt(...option)
    ${build}
    easy.setOpt('MIMEPOST', form)
    try {
      console.log(easy.perform())
    } catch (error) {
      console.log(error.message)
    }
    easy.close()`)
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  return exit.stdout.trim()
}

describe.each(PROTOCOLS)('a blocking perform over $name', ({ serve }) => {
  it('sends data, files and callbacks, and replays them', async () => {
    const server = await serve((req, res) =>
      res.writeHead(req.url === '/' ? 307 : 200, { location: '/b' }).end(),
    )
    const data = noise(3 * MiB)
    const path = JSON.stringify(tempFile('a.bin', data))
    const result = await performBlocking(
      server,
      `let left = ['call', 'back']
      easy.setOpt('FOLLOWLOCATION', true)
      easy.setOpt('HTTP_VERSION', CurlHttpVersion.V2Tls)
      part().setData('data')
      part().setFileData(${path})
      part().setFileData(${path}).setEncoder('base64')
      part().setDataCallback(8, { read: () => left.shift() ?? null, seek: () => Boolean((left = ['call', 'back'])) })`,
    )
    expect(result).toBe('0')
    const parts = await readForm(server.requests[1])
    expect(parts.map(decoded).map(digest)).toEqual(['data', data, data, 'callback'].map(digest))
  })
})

describe('a blocking perform', () => {
  it.each(["setDataStream(Readable.from(['x']))", "setData(new Blob(['x']))"])(
    'refuses %s, which needs the event loop',
    async (setter) => {
      const server = await httpServer()
      expect(await performBlocking(server, `part().${setter}`)).toMatch(/'part'.*blocking/)
      expect(await sawWholeForm(server)).toBe(false)
    },
  )

  it('rethrows what a read callback throws', async () => {
    const build = "part().setDataCallback(1, { read() { throw new Error('mine') } })"
    expect(await performBlocking(await httpServer(), build)).toBe('mine')
  })

  it('waits for a FIFO', async () => {
    const server = await httpServer()
    const { path, writer } = namedPipe()
    server.raw.on('request', async () => (await writer()).end('piped'))
    expect(await performBlocking(server, `part().setFileData(${JSON.stringify(path)})`)).toBe('0')
    expect(await texts(server.requests[0])).toEqual(['piped'])
  })
})
