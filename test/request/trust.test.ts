import { X509Certificate } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { CurlCode, CurlHttpVersion, CurlSslOpt, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import {
  createAuthority,
  failure,
  httpServer,
  httpsServer,
  runScript,
  tempDir,
  tempFile,
  tempFolderEnv,
} from '../support'

const UNTRUSTED = CurlCode.CURLE_PEER_FAILED_VERIFICATION

it('trusts an authority given by CAINFO or by CAINFO_BLOB', async () => {
  const server = await httpsServer()
  expect((await curly(server.url, { caInfo: server.caFile })).statusCode).toBe(200)
  expect((await curly(server.url, { caInfoBlob: server.authority.cert })).statusCode).toBe(200)
})

it("refuses an unknown authority with libcurl's reason, even after a request that trusted it", async () => {
  const server = await httpsServer()
  await curly(server.url, server.options)
  await curly(server.url, { sslVerifyPeer: false })
  const error = await failure(curly(server.url))
  expect(error.code).toBe(UNTRUSTED)
  expect(error.message).toMatch(/self.signed certificate|unable to get local issuer/)
})

it('refuses a certificate for another name', async () => {
  const server = await httpsServer()
  const error = await failure(
    curly(`https://other.test:${server.port}`, { ...server.options, connectTo: ['::127.0.0.1:'] }),
  )
  expect(error).toMatchObject({ code: UNTRUSTED, message: expect.stringContaining('other.test') })
})

describe('NODE_EXTRA_CA_CERTS', () => {
  /** The status or error code of a request with each set of options. */
  async function outcomes(url: string, extraFile: string, ...optionSets: object[]) {
    const script = `
      import { curly } from 'curlwire'
      for (const options of ${JSON.stringify(optionSets)}) {
        console.log(await curly('${url}', options).then((reply) => reply.statusCode, (error) => error.code))
      }
    `
    const { stdout } = await runScript(script, { env: { NODE_EXTRA_CA_CERTS: extraFile } })
    return stdout.trim().split('\n').map(Number)
  }

  it('is trusted, unless an option replaces the default', async () => {
    const [server, other] = [await httpsServer(), await createAuthority()]
    const replacements = [
      { caInfo: tempFile('other.pem', other.cert) },
      { caInfoBlob: other.cert },
      { caPath: tempDir() },
    ]
    expect(await outcomes(server.url, server.caFile, {}, ...replacements, { caInfo: null })).toEqual([
      200,
      ...replacements.map(() => UNTRUSTED),
      200,
    ])
  })

  it("must hold a root, unless the user's own options say otherwise", async () => {
    const server = await httpsServer(undefined, { authority: await createAuthority(await createAuthority()) })
    const own = [{ sslOptions: CurlSslOpt.NoRevoke }, server.options, { caInfoBlob: server.authority.cert }]
    const proxied = { proxy: server.url, noProxy: '' }
    const sets = [{}, ...own, { httpVersion: CurlHttpVersion.V1_1 }, {}]
    expect(await outcomes(server.url, server.caFile, ...sets)).toEqual([
      UNTRUSTED,
      200,
      200,
      200,
      UNTRUSTED,
      UNTRUSTED,
    ])
    expect(
      await outcomes('http://127.0.0.1:1/', server.caFile, proxied, { ...proxied, proxySslOptions: 0 }),
    ).toEqual([UNTRUSTED, 200])
  })

  it('decides for a DoH server too', async () => {
    const root = await createAuthority()
    const intermediate = await createAuthority(root)
    const resolver = await httpsServer(undefined, { authority: intermediate })
    const ask = (roots: string) =>
      outcomes('http://asked.test/', tempFile('extra.pem', roots), { dohUrl: resolver.url, noProxy: '*' })
    await ask(intermediate.cert)
    expect(resolver.requests).toEqual([])
    await ask(intermediate.cert + root.cert)
    expect(resolver.requests).not.toEqual([])
  })

  it('is ignored if unusable, as Node ignores it', async () => {
    const server = await httpsServer()
    const damaged = tempFile(
      'damaged.pem',
      new X509Certificate(server.authority.cert).toString().replace(/\n.{8}/, '\n'),
    )
    for (const file of [`${tempDir()}/missing.pem`, damaged]) {
      expect(await outcomes(server.url, file, {})).toEqual([UNTRUSTED])
    }
  })
})

it('verifies even under NODE_TLS_REJECT_UNAUTHORIZED=0', async () => {
  const server = await httpsServer()
  const script = `import { curly } from 'curlwire'
    await curly('${server.url}').catch((error) => console.log(error.code))`
  const { stdout } = await runScript(script, { env: { NODE_TLS_REJECT_UNAUTHORIZED: '0' } })
  expect(Number(stdout)).toBe(UNTRUSTED)
})

// macOS has no sealed files, and a temporary one is removed only at an orderly exit.
it.skipIf(process.platform === 'darwin')(
  "leaves no file of Node's roots from a terminated worker or a killed process",
  async () => {
    const [server, folder] = [await httpsServer(), tempDir()]
    const script = `
    const { isMainThread, parentPort, Worker } = require('node:worker_threads')
    const { once } = require('node:events')
    async function main() {
      console.log((await require('curlwire').curly('${server.url}')).statusCode)
      if (process.argv[2] === 'killed') process.kill(process.pid, 'SIGKILL')
      if (!isMainThread) return parentPort.on('message', () => {}).postMessage('done')
      const worker = new Worker(__filename, { stdout: true })
      await once(worker, 'message')
      await worker.terminate()
    }
    main()`
    const options = { commonjs: true, env: { ...tempFolderEnv(folder), NODE_EXTRA_CA_CERTS: server.caFile } }
    expect((await runScript(script, { ...options, args: ['killed'] })).code).not.toBe(0)
    expect(await runScript(script, options)).toMatchObject({ code: 0, stdout: '200\n', stderr: '' })
    expect(readdirSync(folder)).toEqual([])
  },
)

describe('where the system has no sealed files', () => {
  const LOAD = `
    const { dlopen } = process
    process.dlopen = (addon, ...rest) => {
      dlopen(addon, ...rest)
      addon.exports.createSealedFile = () => null
    }
    const { curly } = require('curlwire')
    const outcome = (url, options) => curly(url, options).then((reply) => reply.statusCode, (error) => error.code)`

  it('needs no temporary folder, even for a redirect to TLS', async () => {
    const [secure, other] = [
      await httpsServer(),
      await httpsServer(undefined, { authority: await createAuthority() }),
    ]
    const clear = await httpServer((_req, res) => res.writeHead(302, { location: secure.url }).end())
    const script = `${LOAD}
      ;(async () => console.log(JSON.stringify([
        await outcome('${clear.url}'),
        await outcome('${clear.url}', { followLocation: true }),
        await outcome('${other.url}'),
        await outcome('${secure.url}', ${JSON.stringify(other.options)}),
      ])))()`
    const env = { ...tempFolderEnv(`${tempDir()}/missing`), NODE_EXTRA_CA_CERTS: secure.caFile }
    const { stdout } = await runScript(script, { commonjs: true, env })
    expect(JSON.parse(stdout)).toEqual([302, 200, UNTRUSTED, UNTRUSTED])
  })

  it('writes the roots again when they are cleaned away, and removes them with one exit listener', async () => {
    const server = await httpsServer()
    const script = `${LOAD}
      const fs = require('node:fs')
      const listeners = process.listenerCount('exit')
      ;(async () => {
        for (let round = 0; round < 3; round++) {
          for (const name of fs.readdirSync('.')) fs.rmSync(name, { recursive: true })
          console.log(await outcome('${server.url}'), fs.readdirSync('.').length, process.listenerCount('exit') - listeners)
        }
      })()`
    const cwd = tempDir()
    const env = { ...tempFolderEnv(cwd), NODE_EXTRA_CA_CERTS: server.caFile }
    expect((await runScript(script, { commonjs: true, cwd, env })).stdout).toBe('200 1 1\n'.repeat(3))
    expect(readdirSync(cwd)).toEqual([])
  })
})
