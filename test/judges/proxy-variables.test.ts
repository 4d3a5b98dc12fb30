// The route that the proxy variables give is judged by Node under --use-env-proxy, and by libcurl left to itself.
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { IS_WINDOWS } from '../support'
import { type EvaluateOptions, evaluate, nodeHas } from '../support/node-settings'
import { HOSTS, proxyWorld } from '../support/proxy-world'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

const SWITCH = '--use-env-proxy'
const HAS_SWITCH = nodeHas(SWITCH)

/** In a value, `$A`, `$B` and `$C` are proxies, and `$HTTP` and `$HTTPS` the ports of the origins. */
interface Case {
  variables: Record<string, string | undefined>
  /** Where the variables are: in the process from its start, set there after a request, or in a worker alone. */
  place: 'process' | 'later' | 'worker'
  hasSwitch: boolean
}

/** Who took which route to one URL. Node has no say where it lacks the switch. */
interface Verdicts {
  libcurl: string
  http: string
  fetch: string
}

/** The routes that a face may take. */
type Rule = (verdicts: Verdicts, face: 'http' | 'fetch', given: Case) => string[]

const ASK_NODE = `
  require('node:dns').lookup = (_name, { all }, done) =>
    all ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(null, '127.0.0.1', 4)
  const { text } = require('node:stream/consumers')
  const get = (url) => new Promise((resolve) => require(url.split(':')[0]).get(url, resolve)).then(text)
  return Promise.all(urls.map(async (url) => ({ http: await get(url), fetch: await (await fetch(url)).text() })))`

// libcurl still sees the real environment, but nothing in JavaScript does.
const ASK_LIBCURL = `
  process.env = {}
  return Promise.all(urls.map((url) => faces.curly(url, options)))`

const ASK_CURLWIRE = `
  return Promise.all(urls.map(async (url, index) => ({
    curly: await faces.curly(url, options),
    fetch: await faces.fetch(url, options),
    redirected: await faces.curly(urls[(index + 3) % urls.length] + 'to/' + url, options),
  })))`

async function judgeBy(rule: Rule) {
  const world = await proxyWorld()
  const [A, B, C, decoy] = await Promise.all(['A', 'B', 'C', 'decoy'].map(world.proxy))
  const values: Record<string, unknown> = { A, B, C, HTTP: world.clearPort, HTTPS: world.securePort }
  const urls = HOSTS.flatMap((host) => [world.http(host), world.https(host)])
  const ask = (code: string, options: EvaluateOptions) =>
    evaluate(`const [urls, options] = ${JSON.stringify([urls, world.options])}; ${code}`, options)

  function askCurlwire({ place, hasSwitch }: Case, env: Record<string, string>) {
    const nodeArgs = hasSwitch ? [SWITCH] : []
    if (place === 'process') return ask(ASK_CURLWIRE, { env, nodeArgs })
    if (place === 'worker')
      return ask(ASK_CURLWIRE, {
        env: { all_proxy: decoy, no_proxy: 'site.test' },
        worker: { env, execArgv: nodeArgs },
      })
    const setLater = `await faces.curly(urls[0], options); Object.assign(process.env, ${JSON.stringify(env)});`
    return ask(setLater + ASK_CURLWIRE, { nodeArgs })
  }

  return async (given: Case) => {
    const filled = JSON.stringify(given.variables).replace(/\$([A-Z]+)/g, (_, name) => String(values[name]))
    const env: Record<string, string> = JSON.parse(filled)
    const [ours, libcurl, node] = await Promise.all([
      askCurlwire(given, env),
      ask(ASK_LIBCURL, { env }),
      HAS_SWITCH && ask(ASK_NODE, { env: { ...env, NODE_EXTRA_CA_CERTS: world.caFile }, nodeArgs: [SWITCH] }),
    ])
    for (const [index, url] of urls.entries()) {
      const route = libcurl[index]
      const verdicts: Verdicts = { libcurl: route, http: route, fetch: route, ...node[index] }
      for (const [face, taken] of Object.entries(ours[index])) {
        const allowed = rule(verdicts, face === 'fetch' ? 'fetch' : 'http', given)
        expect(allowed, `${face} to ${url}, where ${JSON.stringify(verdicts)}`).toContain(taken)
      }
    }
  }
}

const situation = {
  place: fc.constantFrom('process', 'later', 'worker'),
  hasSwitch: HAS_SWITCH ? fc.boolean() : fc.constant(false),
} as const

/** Node's choice comes first. Its `fetch` alone falls back on the proxy for `http:`, if libcurl has none either. */
const chooseProxy: Rule = ({ libcurl, http, fetch }, face, { hasSwitch }) => {
  const ranked = hasSwitch ? [http, libcurl, face === 'fetch' ? fetch : 'direct'] : [libcurl]
  return [ranked.find((route) => route !== 'direct') ?? 'direct']
}

/** A host is exempt if libcurl or the face's twin in Node says so, and may be if only Node's other client does. */
const exemptHosts: Rule = (verdicts, face) => {
  if (verdicts.libcurl === 'direct' || verdicts[face] === 'direct') return ['direct']
  return Object.values(verdicts)
}

const proxied = (list: string, name = 'NO_PROXY') => ({ http_proxy: '$A', https_proxy: '$B', [name]: list })

it.for<[string, Rule, Case, needsNode: boolean]>([
  ['HTTP_PROXY', chooseProxy, { variables: { HTTP_PROXY: '$A' }, place: 'process', hasSwitch: true }, true],
  ['a worker', chooseProxy, { variables: { http_proxy: '$A' }, place: 'worker', hasSwitch: false }, false],
  ['a wildcard', exemptHosts, { variables: proxied('*.site.test'), place: 'process', hasSwitch: true }, true],
  [
    'a port',
    exemptHosts,
    { variables: proxied('site.test:$HTTP'), place: 'process', hasSwitch: false },
    true,
  ],
])(
  'takes the right route for %s',
  { timeout: SEARCH_TIMEOUT },
  async ([, rule, given, needsNode], { skip }) => {
    if (needsNode && !HAS_SWITCH) skip()
    await (await judgeBy(rule))(given)
  },
)

it('chooses the proxy that Node and libcurl choose', { timeout: SEARCH_TIMEOUT }, async () => {
  const lower = ['http_proxy', 'https_proxy', 'all_proxy']
  // Windows has one variable for both spellings.
  const names = [...(IS_WINDOWS ? [] : lower), ...lower.map((name) => name.toUpperCase())]
  const variables = fc.record(Object.fromEntries(names.map((name) => [name, sometimes(2, '$A', '$B', '$C')])))
  await search(fc.record({ variables, ...situation }), await judgeBy(chooseProxy), { cases: 5, share: 0.5 })
})

it('exempts the hosts that Node or libcurl exempts', { timeout: SEARCH_TIMEOUT }, async () => {
  const ofLibcurl = [
    'site.test',
    '.site.test',
    'WWW.Site.test',
    'site.test.',
    'ite.test',
    '127.0.0.0/8',
    '::1',
    '',
  ]
  // biome-ignore format: a plain list
  const ofNode = [
    '*', '*.site.test', '*.test', '*site.test', 'site.test:$HTTP', 'www.site.test:$HTTPS', '.site.test:$HTTPS',
    '*.site.test:$HTTP', 'site.test:1', '127.0.0.1:$HTTPS', '127.0.0.0-127.0.0.9', '127.0.0.2-127.0.0.9', '[::1]:$HTTP',
  ]
  const entries = fc.array(fc.constantFrom(...ofLibcurl, ...(HAS_SWITCH ? ofNode : [])), {
    minLength: 1,
    maxLength: 3,
  })
  const variables = fc
    .tuple(entries, fc.constantFrom(',', ', ', ' , '), fc.constantFrom('no_proxy', 'NO_PROXY'))
    .map(([list, separator, name]) => proxied(list.join(separator), name))
  await search(fc.record({ variables, ...situation }), await judgeBy(exemptHosts), { cases: 5, share: 0.5 })
})
