import { generateKeyPairSync } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CurlCode, CurlSshAuth } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { sftpServer } from '../protocols/servers/off-thread'
import { hasProtocol, httpServer, httpsServer, ROOT, tempDir } from '../support'
import { configFileFlag, type EvaluateOptions, evaluate, nodeHas, onEachFace } from '../support/node-settings'

const MODEL = nodeHas('--permission') ? '--permission' : '--experimental-permission'
const HAS_NET_SCOPE = nodeHas('--allow-net')
const json = JSON.stringify

/** Gives the body, or what Node's error says was denied. */
const TRY = `const attempt = (url, options) => faces.curly(url, options).catch(({ cause, message }) =>
  cause?.code === 'ERR_ACCESS_DENIED' ? cause.permission + ' ' + cause.resource : message);`

/** A child that may read and write in `open`, only read in `readable`, and do neither in `closed`. */
function sandbox() {
  const [open, readable, closed] = [0, 1, 2].map(() => realpathSync(tempDir())) as [string, string, string]
  for (const folder of [open, readable, closed]) writeFileSync(join(folder, 'file'), 'content')
  const addon = process.env.CURLWIRE_ADDON
  const folders = [ROOT, open, readable, ...(addon ? [dirname(addon)] : [])]
  const flags = [
    '--allow-addons',
    ...folders.map((folder) => `--allow-fs-read=${join(folder, '*')}`),
    `--allow-fs-write=${join(open, '*')}`,
  ]
  const run = (code: string, options: EvaluateOptions = {}) =>
    evaluate(TRY + code, {
      nodeArgs: [MODEL, ...flags, ...(HAS_NET_SCOPE ? ['--allow-net'] : [])],
      folder: open,
      ...options,
    })
  return { open, readable, closed, flags, run }
}

const urlOf = (folder: string, name = 'file') => pathToFileURL(join(folder, name)).href

describe('the network', () => {
  it('is open where Node allows it, with the default trust', async () => {
    const server = await httpsServer()
    const env = { NODE_EXTRA_CA_CERTS: server.caFile }
    const { run, flags } = sandbox()
    const nodeArgs = [
      MODEL,
      ...flags,
      `--allow-fs-read=${server.caFile}`,
      ...(HAS_NET_SCOPE ? ['--allow-net'] : []),
    ]
    expect(await run(`return throughEachFace('${server.url}')`, { env, nodeArgs })).toEqual(onEachFace('ok'))
  })

  it.skipIf(!HAS_NET_SCOPE).each<[string, (flags: string[]) => EvaluateOptions]>([
    ['a flag', (flags) => ({ nodeArgs: [MODEL, ...flags] })],
    ['NODE_OPTIONS', (flags) => ({ nodeArgs: flags, env: { NODE_OPTIONS: MODEL } })],
    [
      'the config file',
      (flags) => ({ nodeArgs: [configFileFlag({ nodeOptions: { permission: true } }), ...flags] }),
    ],
  ])('is denied by %s, though files are not', async (_, turnOn) => {
    const server = await httpServer()
    const { run, flags, open } = sandbox()
    const code = `return [
      await throughEachFace('${server.url}'),
      await attempt('${server.url}', { unixSocketPath: ${json(join(open, 'socket'))} }),
      await attempt('${urlOf(open)}'),
      await faces.fetch('${server.url}', {}).catch((error) => error.message),
    ]`
    expect(await run(code, turnOn(flags))).toEqual([
      { ...onEachFace(CurlCode.CURLE_COULDNT_CONNECT), Easy: 'ERR_ACCESS_DENIED' },
      'Net ',
      'content',
      expect.stringContaining('--allow-net'),
    ])
    expect(server.connections).toEqual([])
  })

  it.skipIf(!nodeHas('--permission-audit')).each([
    ['a flag', () => '--permission-audit'],
    ['the config file', () => configFileFlag({ nodeOptions: { 'permission-audit': true } })],
  ])('and files stay open when %s asks only for an audit', async (_, flag) => {
    const server = await httpServer()
    const { run, closed } = sandbox()
    const code = `return [await attempt('${server.url}'), await attempt('${urlOf(closed)}')]`
    expect(await run(code, { nodeArgs: [flag(), '--allow-addons'] })).toEqual(['ok', 'content'])
  })
})

describe('a file URL', () => {
  it('is read only where Node would read it, however it is spelt', async () => {
    const { run, readable, closed } = sandbox()
    const [inside, outside] = [readable, closed].map((folder) => pathToFileURL(folder).href) as [
      string,
      string,
    ]
    const name = outside.split('/').at(-1)
    const denied = [
      `${outside}/file`,
      `${outside}/file`.replace('file://', 'FILE://localhost'),
      `${outside}/%66ile?query#fragment`,
      `${inside}/../${name}/file`,
      `${inside}/%2e%2e%2f${name}/file`,
    ]
    const urls = [`${inside}/file`, `${inside}/a%2Fb/../../${name}/file`, ...denied]
    expect(await run(`return Promise.all(${json(urls)}.map((url) => attempt(url)))`)).toEqual([
      'content',
      expect.stringMatching(/open file/),
      ...denied.map(() => `FileSystemRead ${join(closed, 'file')}`),
    ])
  })

  it('is written only where Node would write it, after a redirect too', async () => {
    const { run, open, readable, closed } = sandbox()
    const server = await httpServer(({ url = '' }, res) =>
      res.writeHead(307, { location: url.slice(1) }).end(),
    )
    const found = await run(`
      const upload = { upload: true, curlyStreamUpload: () => require('stream').Readable.from([]) }
      const follow = { followLocation: true, redirProtocolsStr: 'all' }
      return [
        await attempt('${urlOf(open)}', { upload: true, readFunction: () => 0 }),
        await attempt('${urlOf(readable)}', { upload: true, readFunction: () => 0 }),
        await attempt('${server.url}/${urlOf(readable)}', { ...follow, ...upload }),
        await attempt('${server.url}/${urlOf(closed)}', follow),
        await attempt('${server.url}/${urlOf(readable)}', follow),
      ]`)
    const denied = `FileSystemWrite ${join(readable, 'file')}`
    expect(found).toEqual(['', denied, denied, `FileSystemRead ${join(closed, 'file')}`, 'content'])
    expect([open, readable].map((folder) => readFileSync(join(folder, 'file'), 'utf8'))).toEqual([
      '',
      'content',
    ])
  })
})

describe('a file in an option', () => {
  it('is refused if Node would not read it', async () => {
    const tls = ['CAINFO', 'CAPATH', 'CRLFILE', 'ISSUERCERT', 'PINNEDPUBLICKEY', 'SSLCERT', 'SSLKEY']
    const ssh = hasProtocol('sftp') ? ['SSH_KNOWNHOSTS', 'SSH_PRIVATE_KEYFILE', 'SSH_PUBLIC_KEYFILE'] : []
    const names = [
      ...tls,
      ...tls.map((name) => `PROXY_${name}`),
      ...ssh,
      'ALTSVC',
      'COOKIEFILE',
      'NETRC_FILE',
    ]
    const server = await httpsServer()
    const { run, closed } = sandbox()
    const path = join(closed, 'file')
    const found = await run(`return Promise.all(${json(names)}.map((name) =>
      attempt('${server.url}', { [name]: ${json(path)}, netrc: name === 'NETRC_FILE' ? 1 : 0 })))`)
    expect(found).toEqual(names.map(() => `FileSystemRead ${path}`))
    expect(server.connections).toEqual([])
  })

  it('is not written by a handle that only closes', async () => {
    const { run, readable } = sandbox()
    const found = await run(`return ['COOKIEJAR', 'ALTSVC'].map((name) => {
      const easy = new curlwire.Easy()
      try {
        easy.setOpt('COOKIELIST', 'Set-Cookie: a=b; domain=site.test')
        easy.setOpt(name, ${json(join(readable, 'new'))})
      } catch (error) {
        return error.message
      } finally {
        easy.close()
      }
    })`)
    expect(readdirSync(readable)).toEqual(['file'])
    expect(found).toEqual([0, 1].map(() => expect.stringContaining('--allow-fs-write')))
  })

  it('is used where it is allowed, and so is a value that is no path', async () => {
    const server = await httpsServer((_req, res) => res.setHeader('set-cookie', 'a=b').end('ok'))
    const { run, open, readable } = sandbox()
    const [caInfo, cookieJar] = [join(readable, 'ca.pem'), join(open, 'jar')]
    writeFileSync(caInfo, server.authority.cert)
    const options = { caInfo, cookieJar, cookieFile: '', proxyPinnedPublicKey: 'sha256//AAAA' }
    expect(await run(`return attempt('${server.url}', ${json(options)})`)).toBe('ok')
    expect(readFileSync(cookieJar, 'utf8')).toMatch(/\ta\tb/)
  })
})

it('the files of uploads, downloads and HSTS are refused as well', async () => {
  const server = await httpServer()
  const { run, readable, closed } = sandbox()
  const [secret, output] = [json(join(closed, 'file')), json(join(readable, 'new'))]
  const found = await run(`return Promise.all([
    () => ({ httpPost: [{ name: 'a', file: ${secret} }] }),
    () => ({ upload: true, curlyStreamUpload: () => require('fs').createReadStream(${secret}) }),
    () => ({ curlyOutputFile: ${output} }),
    () => ({ hsts: ${secret}, hstsCtrl: 1 }),
  ].map((options) => faces.curly('${server.url}', options()).catch((error) => error.message)))`)
  expect(found).toEqual([0, 1, 2, 3].map(() => expect.stringContaining('restricted')))
  expect(server.requests.filter(({ body }) => body.includes('content'))).toEqual([])
  expect(readdirSync(readable)).toEqual(['file'])
})

describe('a file that libcurl looks for by itself', () => {
  it('is refused if it is .netrc', async () => {
    const server = await httpServer((req, res) => res.end(req.headers.authorization))
    const { run, readable, closed } = sandbox()
    const getFrom = (HOME: string) => {
      writeFileSync(join(HOME, '.netrc'), 'machine 127.0.0.1 login ann password secret\n')
      return run(`return attempt('${server.url}', { netrc: 1 })`, { env: { HOME, NETRC: undefined } })
    }
    expect(await getFrom(closed)).toBe(`FileSystemRead ${join(closed, '.netrc')}`)
    expect(await getFrom(readable)).toBe(`Basic ${btoa('ann:secret')}`)
  })

  it.skipIf(!hasProtocol('sftp'))('is passed over if it is an SSH key', async () => {
    const server = await sftpServer({ '/a': 'hello' })
    const { run, readable, closed } = sandbox()
    const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      type: 'sec1',
      format: 'pem',
    })
    const getFrom = (HOME: string) => {
      mkdirSync(join(HOME, '.ssh'))
      writeFileSync(join(HOME, '.ssh', 'id_rsa'), key)
      const logins = [{ username: 'bob', sshAuthTypes: CurlSshAuth.PublicKey }, { userpwd: 'ann:secret' }]
      return run(`return Promise.all(${json(logins)}.map((login) => attempt('${server.url}/a', login)))`, {
        env: { HOME },
      })
    }
    expect(await getFrom(closed)).toEqual([expect.stringMatching(/denied/i), 'hello'])
    expect(await getFrom(readable)).toEqual(['hello', 'hello'])
  })
})
