import { inspect } from 'node:util'
import { Curl, CurlAuth, CurlCode, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { isExempt } from '../../src/plan/node-settings/no-proxy'
import { proxyIn } from '../../src/plan/node-settings/proxy-variables'
import { failure, IS_WINDOWS, tcpServer } from '../support'
import {
  configFileFlag,
  type EvaluateOptions,
  evaluate,
  HAS_CONFIG_FILE,
  nodeHas,
  onEachFace,
} from '../support/node-settings'
import { proxyWorld } from '../support/proxy-world'

const SWITCH = '--use-env-proxy'

async function setUp() {
  const world = await proxyWorld()
  const routes = (url: string, run: EvaluateOptions, options = {}, before = '') =>
    evaluate(
      `${before}; return throughEachFace('${url}', ${JSON.stringify({ ...world.options, ...options })})`,
      run,
    )
  return { ...world, routes, A: await world.proxy('A'), B: await world.proxy('B') }
}

const withLogin = (proxy: string, login: string) => proxy.replace('//', `//${login}@`)

describe.skipIf(!nodeHas(SWITCH) || !HAS_CONFIG_FILE)("under Node's switch", () => {
  it.each<[string, () => EvaluateOptions]>([
    ['a flag', () => ({ nodeArgs: [SWITCH] })],
    ['a variable', () => ({ env: { NODE_USE_ENV_PROXY: '1' } })],
    ['NODE_OPTIONS', () => ({ env: { NODE_OPTIONS: SWITCH } })],
    ['the config file', () => ({ nodeArgs: [configFileFlag({ nodeOptions: { 'use-env-proxy': true } })] })],
  ])('as %s, HTTP_PROXY counts', async (_, turnOn) => {
    const { routes, http, A } = await setUp()
    const run = turnOn()
    expect(await routes(http(), { ...run, env: { ...run.env, HTTP_PROXY: A } })).toEqual(onEachFace('A'))
  })

  it('HTTP_PROXY counts after the global agents were replaced', async () => {
    const { routes, http, A } = await setUp()
    const replace =
      "for (const each of [require('http'), require('https')]) each.globalAgent = new each.Agent()"
    expect(await routes(http(), { nodeArgs: [SWITCH], env: { HTTP_PROXY: A } }, {}, replace)).toEqual(
      onEachFace('A'),
    )
  })

  it('a password may have a bare @', async () => {
    const { routes, http, A } = await setUp()
    const env = { http_proxy: withLogin(A, 'ann:p@ss') }
    expect(await routes(http(), { nodeArgs: [SWITCH], env })).toEqual(onEachFace('A as ann:p@ss'))
  })

  it('the options still come first', async () => {
    const { routes, http, A, B } = await setUp()
    const run = { nodeArgs: [SWITCH], env: { HTTP_PROXY: A } }
    expect(await routes(http(), run, { PROXY: B })).toEqual(onEachFace('B'))
    expect(await routes(http(), run, { PROXY: '' })).toEqual(onEachFace('direct'))
    expect(await routes(http(), run, { NOPROXY: 'site.test' })).toEqual(onEachFace('direct'))
  })

  it('fetch gives the proxy a whole URL, even one with an escape', async () => {
    const { routes, http, A } = await setUp()
    const { fetch } = await routes(`${http()}%2f`, { nodeArgs: [SWITCH], env: { HTTP_PROXY: A } })
    expect(fetch.toLowerCase()).toBe(`a ${http()}%2f`)
  })

  it('http.setGlobalProxyFromEnv() holds until it is undone', async ({ skip }) => {
    if (!('setGlobalProxyFromEnv' in (await import('node:http')))) skip()
    const { http, options, A } = await setUp()
    const found = await evaluate(`
      const get = () => throughEachFace('${http()}', ${JSON.stringify(options)})
      const before = await get()
      const undo = require('node:http').setGlobalProxyFromEnv({ HTTP_PROXY: '${A}' })
      const during = await get()
      undo()
      return [before, during, await get()]`)
    expect(found).toEqual(['direct', 'A', 'direct'].map(onEachFace))
  })
})

it.skipIf(IS_WINDOWS)("without Node's switch, HTTP_PROXY does not count", async () => {
  const { routes, http, A } = await setUp()
  const env = { HTTP_PROXY: A, NODE_USE_ENV_PROXY: '0' }
  expect(await routes(http(), { env })).toEqual(onEachFace('direct'))
  expect(await routes(http(), { worker: { env } })).toEqual(onEachFace('direct'))
})

it.each([
  ['http://proxy.test', 'http://proxy.test:80'],
  ['https://proxy.test/', 'https://proxy.test:443'],
  ['http://[::1]:3128', 'http://[::1]:3128'],
  ['proxy.test', 'proxy.test'],
  ['socks5h://proxy.test', 'socks5h://proxy.test'],
])("by Node's rules, the proxy %s is %s", (http_proxy, expected) => {
  expect(proxyIn({ http_proxy }, 'http', 'http')).toBe(expected)
  expect(proxyIn({ http_proxy }, 'http', 'libcurl')).toBe(http_proxy)
})

describe('a worker', () => {
  it('goes by its own variables', async () => {
    const { routes, http, A, B } = await setUp()
    const env = { http_proxy: B, no_proxy: 'www.site.test' }
    const worker = { env: { http_proxy: A } }
    expect(await routes(http('www.site.test'), { env, worker })).toEqual(onEachFace('A'))
    expect(await routes(http(), { env, worker }, {}, 'delete process.env.http_proxy')).toEqual(
      onEachFace('direct'),
    )
  })

  it('logs in to each proxy that a redirect leads through', async () => {
    const { routes, http, https, A, B } = await setUp()
    const env = { http_proxy: withLogin(A, 'ann:one'), https_proxy: withLogin(B, 'bob:t%40o') }
    const run = { worker: { env } }
    expect(await routes(`${http()}to/${https()}`, run)).toEqual(onEachFace('B as bob:t@o'))
    expect(await routes(`${https()}to/${http()}`, run)).toEqual(onEachFace('A as ann:one'))
  })

  it('gives each proxy the login of the options, and no server', async () => {
    const { routes, http, https, A, B, servers } = await setUp()
    const run = { worker: { env: { http_proxy: A, https_proxy: B, no_proxy: 'othersite.test' } } }
    const login = { PROXYUSERPWD: 'ann:one' }
    expect(await routes(`${http()}to/${https()}`, run, login)).toEqual(onEachFace('B as ann:one'))
    expect(await routes(`${https()}to/${http('othersite.test')}`, run, login)).toEqual(onEachFace('direct'))
    expect(
      servers.flatMap(({ requests }) => requests).filter(({ headers }) => headers['proxy-authorization']),
    ).toEqual([])
  })

  it('sends no Basic login to the next proxy if PROXYAUTH rules that out', async () => {
    const { routes, http, https, A, B } = await setUp()
    const run = { worker: { env: { http_proxy: A, https_proxy: withLogin(B, 'bob:two') } } }
    const { curly } = await routes(`${http()}to/${https()}`, run, { PROXYAUTH: CurlAuth.Digest })
    expect(curly).toBe(Curl.getVersionInfo().source === 'bundled' ? 'B' : CurlCode.CURLE_PROXY)
  })

  it("does not give one proxy another's login", async () => {
    const { routes, http, https, A, B } = await setUp()
    const env = { http_proxy: withLogin(A, 'ann:one'), https_proxy: B }
    expect(await routes(`${http()}to/${https()}`, { worker: { env } })).toEqual(onEachFace('B'))
  })

  it('takes the proxy for the URL that HSTS has upgraded', async () => {
    const { https, options, A, B } = await setUp()
    const code = `
      const hstsRead = () => [{ host: 'site.test' }]
      return faces.curly('${https().replace('https', 'http')}', { ...${JSON.stringify(options)}, hstsRead })`
    expect(await evaluate(code, { worker: { env: { http_proxy: A, https_proxy: B } } })).toBe('B')
  })
})

describe('NO_PROXY', () => {
  it('is matched anew at each redirect', async () => {
    const { routes, http, A } = await setUp()
    const env = { http_proxy: A, NO_PROXY: '*.site.test' }
    const [exempt, other] = [http('www.site.test'), http('othersite.test')]
    expect(await routes(`${other}to/${exempt}`, { env })).toEqual(onEachFace('direct'))
    expect(await routes(`${exempt}to/${other}`, { env })).toEqual(onEachFace('A'))
  })

  it('goes by the PORT option, until a redirect names a host', async () => {
    const { routes, clearPort, securePort, A } = await setUp()
    const env = { http_proxy: A, no_proxy: `site.test:${clearPort}` }
    const get = async (path: string) =>
      (await routes(`http://site.test:${securePort}/${path}`, { env }, { PORT: clearPort })).curly
    expect(await get('to//next')).toBe('direct')
    expect(await get(`to/http://site.test:${securePort}/`)).toBe('A')
  })

  it("keeps libcurl's forms beside Node's, and leaves the PROXY option to those", async () => {
    const { routes, http, A, B } = await setUp()
    const env = { http_proxy: A, no_proxy: '*.site.test,127.0.0.0/8' }
    expect(await routes(http('127.0.0.1'), { env })).toEqual(onEachFace('direct'))
    expect(await routes(http('www.site.test'), { env }, { PROXY: B })).toEqual(onEachFace('B'))
  })

  it('leaves nothing in a handle that is used again', async () => {
    const { http, options, A } = await setUp()
    const code = `
      const easy = new curlwire.Easy()
      const routes = []
      easy.setOpt('URL', '${http()}')
      easy.setOpt('RESOLVE', ${JSON.stringify(options.RESOLVE)})
      easy.setOpt('WRITEFUNCTION', (chunk) => (routes.push(String(chunk)), chunk.length))
      for (process.env.no_proxy of ['', '*.test', '']) easy.perform()
      return routes`
    expect(await evaluate(code, { env: { http_proxy: A } })).toEqual(['A', 'direct', 'A'])
  })

  it.each([
    ['[::1]:80', '[::1]', true],
    ['[::1]:81', '[::1]', false],
    ['[::1]', '[::1]', true],
    ['a.test b.test', 'b.test', true],
    ['a.test,*', 'b.test', true],
    ['*.a.test', 'www.a.test.', true],
    ['10.0.0.9 - 10.0.1.1', '10.0.0.200', true],
    ['10.0.0.9-10.0.1.1', '10.0.1.2', false],
    ['*.a.test,,', 'b.test', false],
  ])('of %s exempts %s: %s', (list, host, expected) => {
    expect(isExempt(list, host, 80, false)).toBe(expected)
  })
})

describe("no error shows a proxy's login", () => {
  const PIECES = /ann|S3C|RET/i

  it.each([
    'http://ann:S3C@RET@HOST',
    'http://ann:S3C/RET@HOST',
    'http://ann:S3C RET@HOST',
    "ann:S3C'#RET@HOST",
    'wrong://ann:S3CRET@HOST',
    'http://ann:S3CRET@127.0.0.1:99999',
    `http://ann:S3C@${'RET'.repeat(100)}@HOST`,
  ])('that libcurl cannot read: case %#', async (pattern) => {
    const { url, port } = await tcpServer()
    const proxy = pattern.replace('HOST', `127.0.0.1:${port}`)
    const fromVariable = await evaluate(`return faces.fetch('${url}', {}).catch((error) => error.message)`, {
      env: { http_proxy: proxy },
    })
    const fromOptions = await Promise.all(
      [{ proxy }, { preProxy: proxy }].map((each) => failure(curly(url, each))),
    )
    for (const message of [fromVariable, ...fromOptions.map((error) => error.message)]) {
      expect(message).not.toMatch(PIECES)
      expect(message).toContain('Percent-encode')
    }
  })

  it('that libcurl takes in part for the host', async () => {
    const { port, close, url } = await tcpServer()
    await close()
    const error = await failure(
      curly(url, {
        proxy: `http://ann:a@s3cret:${port}/b@proxy.test`,
        resolve: [`s3cret:${port}:127.0.0.1`],
      }),
    )
    expect(inspect(error)).not.toMatch(/s3cret/)
    expect(error.message).toContain('Percent-encode')
  })
})
