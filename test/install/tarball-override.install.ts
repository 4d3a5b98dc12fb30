// A package from npm that depends on node-libcurl gets curlwire, by the entries in docs/migrating.md.
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { npmPackage } from '../../scripts/support/npm-package.mjs'
import { httpServer } from '../support/http-servers'
import { Project, packWithPrebuild, ROOT, tool, WITHOUT_COMPILER } from './project'

const page = readFileSync(join(ROOT, 'docs/migrating.md'), 'utf8')
const [forNpm, forPnpm, forYarn] = Array.from(page.matchAll(/^```json\n(.*?)^```/gms), ([, json]) =>
  JSON.parse(json),
)
const { 'node-libcurl': spec, ...dependents } = forNpm.dependencies

const MANAGERS = {
  npm: { manifest: forNpm, command: async () => ['npm', 'install', '--no-audit'] },
  pnpm: {
    manifest: { dependencies: dependents, ...forPnpm },
    command: async () => ['node', tool('pnpm/bin/pnpm.cjs'), 'install', '--store-dir=.store'],
  },
  yarn: {
    manifest: { dependencies: dependents, ...forYarn },
    async command() {
      const yarn = join(await npmPackage('yarn', '1.22.22'), 'bin/yarn.js')
      const registry = (await new Project().run('npm', 'config', 'get', 'registry')).trim()
      return ['node', yarn, 'install', '--cache-folder=.cache', `--registry=${registry}`, '--non-interactive']
    },
  },
}

let tarball: string

beforeAll(async () => {
  tarball = await packWithPrebuild()
})

describe.each(Object.keys(MANAGERS))('installed by %s, sync-request-curl', (manager) => {
  const app = new Project(WITHOUT_COMPILER)

  beforeAll(async () => {
    const { manifest, command } = MANAGERS[manager]
    app.write('package.json', JSON.stringify(manifest))
    copyFileSync(tarball, app.path(spec.replace('file:', '')))
    const [program, ...args] = await command()
    await app.run(program, ...args, '--prefer-offline', '--ignore-scripts')
  })

  /** The call blocks its process, so the server is in this one. `options` is source text. */
  async function request(method: string, url: string, options = '{}') {
    const script = `
      const request = require('sync-request-curl')
      try {
        const { statusCode, headers, url, body } = request('${method}', '${url}', ${options})
        console.log(JSON.stringify({ statusCode, headers, url, body: body.toString() }))
      } catch (error) {
        console.log(JSON.stringify({ isCurlError: error instanceof request.CurlError, code: error.code, message: error.message }))
      }`
    return JSON.parse(await app.run('node', '-e', script))
  }

  it('loads curlwire', async () => {
    const script = `
      const from = require('node:module').createRequire(require.resolve('sync-request-curl'))
      from('node-libcurl/package.json').name`
    expect(await app.run('node', '-p', script)).toBe('curlwire\n')
  })

  it('gets, with a query and headers', async () => {
    const server = await httpServer((_req, res) => res.setHeader('X-Answer', 'a: b').end('héllo'))
    const options = "{ qs: { q: 'é', list: [1] }, headers: { 'X-Full': 'yes', 'X-Empty': '' } }"
    expect(await request('GET', server.url, options)).toMatchObject({
      statusCode: 200,
      headers: { 'x-answer': 'a: b' },
      body: 'héllo',
    })
    expect(server.requests).toMatchObject([
      { method: 'GET', url: '/?q=%C3%A9&list%5B0%5D=1', headers: { 'x-full': 'yes', 'x-empty': '' } },
    ])
  })

  it.each([
    ['POST', "{ json: { name: 'é' } }", '{"name":"é"}', { 'content-type': 'application/json' }],
    ['PUT', "{ body: 'é=1' }", 'é=1', { 'content-length': '4' }],
    ['PATCH', "{ body: Buffer.from('bytes') }", 'bytes', {}],
    ['POST', '{}', '', { 'content-length': '0' }],
    ['DELETE', '{}', '', {}],
    ['HEAD', '{}', '', {}],
  ])('sends %s with %s', async (method, options, body, headers) => {
    const server = await httpServer()
    expect(await request(method, server.url, options)).toMatchObject({ statusCode: 200 })
    expect(server.requests).toMatchObject([{ method, headers, body: Buffer.from(body) }])
  })

  it('uploads a form', async () => {
    const server = await httpServer()
    const formData = [
      { name: 'title', contents: 'é' },
      { name: 'notes', file: app.write('notes.txt', 'from a file'), type: 'text/markdown', filename: 'a.md' },
    ]
    expect(await request('POST', server.url, JSON.stringify({ formData }))).toMatchObject({ statusCode: 200 })
    const [{ headers, body }] = server.requests
    const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData()
    const file = form.get('notes') as File
    expect([form.get('title'), file.name, file.type]).toEqual(['é', 'a.md', 'text/markdown'])
    expect(await file.text()).toBe('from a file')
  })

  it('follows redirects, as far as it is told to', async () => {
    const server = await httpServer((req, res) => {
      const status = Number(req.url.slice(1))
      if (status) res.writeHead(status, { Location: '/end' })
      res.end(status ? '' : 'arrived')
    })
    const at = (path: string) => new URL(path, server.url).href
    const arrived = { statusCode: 200, url: at('/end'), body: 'arrived' }
    expect(await request('GET', at('/302'))).toMatchObject(arrived)
    expect(await request('POST', at('/307'), '{ json: [1] }')).toMatchObject(arrived)
    expect(server.requests.at(-1)).toMatchObject({ method: 'POST', url: '/end', body: Buffer.from('[1]') })
    expect(await request('GET', at('/302'), '{ followRedirects: false }')).toMatchObject({ statusCode: 302 })
    expect(await request('GET', at('/302'), '{ maxRedirects: 0 }')).toMatchObject({
      isCurlError: true,
      code: 47,
    })
  })

  it('times out', async () => {
    const server = await httpServer(() => {})
    expect(await request('GET', server.url, '{ timeout: 50 }')).toMatchObject({
      isCurlError: true,
      code: 28,
      message: expect.stringContaining('Timeout was reached'),
    })
  })
})
