// Default trust is judged by node:https in the same process: each server must be accepted by both or by neither.
import { delimiter } from 'node:path'
import { describe, expect, it } from 'vitest'
import { DEADLINE, FIRST_SEED, SEARCH_SECONDS } from '../support/budget'
import { HAS_CONFIG_FILE } from '../support/node-settings'
import { type Scenario, type Step, trustWorld } from './support/trust-world'

const EXTRA = 'NODE_EXTRA_CA_CERTS'
const OPENSSL = '--use-openssl-ca'
const QUICK_SCENARIOS = 8
const compare: Step = ['compare']

const withExtra = (text: string, ...steps: Step[]): Scenario => ({
  files: { 'extra.pem': text, 'other/extra.pem': '<b>' },
  env: { [EXTRA]: 'extra.pem' },
  steps: [...steps, compare],
})

const withOpenSsl = (file: string, ...steps: Step[]): Scenario => ({
  files: { 'roots.pem': file, 'certs/#b': '<b>', 'certs/unhashed.pem': '<self>' },
  env: { SSL_CERT_FILE: '$DIR/roots.pem', SSL_CERT_DIR: '$DIR/certs' },
  flags: [OPENSSL],
  steps: [...steps, compare],
})

it.skipIf(!HAS_CONFIG_FILE)(
  "agrees with node:https when Node's config file chooses OpenSSL's roots",
  async () => {
    const scenario = withOpenSsl('<a>')
    const [{ node, curlwire } = { node: {}, curlwire: {} }] = await (await trustWorld())({
      ...scenario,
      files: { ...scenario.files, 'node.config.json': '{ "nodeOptions": { "use-openssl-ca": true } }' },
      flags: ['--experimental-config-file=node.config.json'],
    })
    expect(node).toMatchObject({ a: true, b: true, self: false })
    expect(curlwire).toEqual(node)
  },
  DEADLINE,
)

describe('agrees with node:https', () => {
  // The last column has the servers that Node accepts in the end, where that does not depend on its version.
  it.each<[string, Scenario, string[]?]>([
    [
      'extra roots that are named too late',
      { ...withExtra('<a>', ['setEnv', EXTRA, 'extra.pem']), env: {} },
      [],
    ],
    ['extra roots whose variable is deleted', withExtra('<a>', ['setEnv', EXTRA, null]), ['a', 'chain']],
    ['extra roots that are rewritten', withExtra('<a>', ['write', 'extra.pem', '<b>'])],
    ['extra roots that are removed', withExtra('<a>', ['load'], ['remove', 'extra.pem'])],
    ['a relative path and a chdir', withExtra('<a>', ['chdir', 'other'])],
    ['an intermediate and a leaf with no root', withExtra('<intermediate><leaf><self>'), ['self']],
    ['a damaged entry between two roots', withExtra('<a><damaged><b>'), ['a', 'chain']],
    ['other labels of PEM', withExtra('<trustedIntermediate><oldLabelB>'), ['b']],
    [
      'a worker with its own environment',
      withExtra('<a>', ['inWorker', { env: { [EXTRA]: 'other/extra.pem' } }]),
    ],
    [
      'new defaults after a request',
      withExtra('<a>', compare, ['setDefault', ['<b>']], compare, ['setDefault', []]),
    ],
    ["OpenSSL's file and folder", withOpenSsl('<a>'), ['a', 'b', 'chain']],
    [
      "trust settings in OpenSSL's file",
      withOpenSsl('<rejectedA><trustedIntermediate>'),
      ['b', 'chain', 'bare'],
    ],
    [
      "a root added to OpenSSL's folder",
      withOpenSsl('', compare, ['write', 'certs/#self', '<self>']),
      ['b', 'self'],
    ],
    ['a worker without the flag', withOpenSsl('<a>', ['inWorker', { execArgv: [] }])],
    [
      'a flag that comes too late',
      { ...withOpenSsl('<a>', ['setEnv', 'NODE_OPTIONS', OPENSSL]), flags: [] },
      [],
    ],
  ])(
    'on %s',
    async (_name, scenario, accepted) => {
      const comparisons = await (await trustWorld())(keepingAddon(scenario))
      for (const { node, curlwire } of comparisons) expect(curlwire).toEqual(node)
      const last = Object.entries(comparisons.at(-1)?.node ?? {})
      expect(last).toHaveLength(5)
      if (accepted) expect(last.filter(([, verdict]) => verdict).map(([name]) => name)).toEqual(accepted)
    },
    DEADLINE,
  )

  it(
    'on random settings, and random changes to them',
    async () => {
      const play = await trustWorld()
      const end = Date.now() + SEARCH_SECONDS * 1000
      const seen = new Set<unknown>()
      let seed = FIRST_SEED
      for (; seed < FIRST_SEED + QUICK_SCENARIOS || Date.now() < end; seed++) {
        const scenario = randomScenario(seed)
        for (const { node, curlwire } of await play(keepingAddon(scenario))) {
          expect.soft(curlwire, `CURLWIRE_SEED=${seed} ${JSON.stringify(scenario)}`).toEqual(node)
          for (const verdict of Object.values(node)) seen.add(verdict)
        }
      }
      expect(seen).toEqual(new Set([true, false]))
      if (SEARCH_SECONDS) console.log(`${seed - FIRST_SEED} scenarios from seed ${FIRST_SEED}`)
    },
    SEARCH_SECONDS * 1000 + DEADLINE,
  )
})

/** A worker with an environment of its own must still load the addon under test. */
function keepingAddon(scenario: Scenario): Scenario {
  const { CURLWIRE_ADDON = '', LD_PRELOAD = '' } = process.env
  const steps = scenario.steps.map((step): Step => {
    const options = step[1] as { env?: object }
    if (step[0] !== 'inWorker' || !options.env) return step
    return ['inWorker', { ...options, env: { ...options.env, CURLWIRE_ADDON, LD_PRELOAD } }]
  })
  return { ...scenario, steps }
}

function randomScenario(seed: number): Scenario {
  let state = seed
  const below = (limit: number) => {
    state = (state + 0x9e3779b9) | 0
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 8) % limit
  }
  const pick = <Item>(...items: Item[]) => items[below(items.length)] as Item
  const some = <Item>(most: number, make: () => Item) => Array.from({ length: below(most + 1) }, make)

  const sound = () => pick('a', 'b', 'intermediate', 'self', 'leaf')
  const odd = () =>
    pick('trustedB', 'trustedIntermediate', 'rejectedA', 'oldLabelB', 'crlfA', 'damaged', 'key', 'comment')
  const bundle = () => some(4, () => `<${pick(sound, sound, odd)()}>`).join('')
  const file = () => pick('', '$DIR/') + pick('one.pem', 'two.pem', 'one.pem', 'two.pem', 'missing.pem')
  const folder = () => pick('$DIR/certs', '$DIR/more', `$DIR/certs${delimiter}$DIR/more`, '$DIR/missing')
  const flags = ['', OPENSSL, OPENSSL, '--use-bundled-ca', '--use-system-ca'].filter(
    (flag) => flag === '' || process.allowedNodeEnvironmentFlags.has(flag),
  )
  const variables = { [EXTRA]: file, SSL_CERT_FILE: file, SSL_CERT_DIR: folder }
  const hashed = (name: string) => [`${pick('certs', 'more')}/#${name}`, `<${name}>`] as const

  const files = {
    ...Object.fromEntries(
      ['one.pem', 'two.pem', 'certs/one.pem', 'more/two.pem'].map((path) => [path, bundle()]),
    ),
    ...Object.fromEntries(some(3, () => hashed(sound()))),
  }
  const env = Object.fromEntries(
    Object.entries(variables).flatMap(([name, value]) => (below(4) ? [[name, value()]] : [])),
  )
  const flag = pick(...flags)
  const isInEnv = flag === '' || below(2) === 0
  if (isInEnv) env.NODE_OPTIONS = flag

  const steps = some(5, () =>
    pick<() => Step>(
      () => ['load'],
      () => ['compare', pick('node', 'curlwire')],
      () => ['setEnv', EXTRA, pick(file(), null)],
      () => ['setEnv', 'SSL_CERT_FILE', pick(file(), null)],
      () => ['setEnv', 'SSL_CERT_DIR', pick(folder(), null)],
      () => ['setEnv', 'NODE_OPTIONS', pick(OPENSSL, null)],
      () => ['chdir', pick('$DIR/certs', '$DIR/more')],
      () => ['write', `$DIR/${pick('one', 'two')}.pem`, bundle()],
      () => ['write', ...hashed(sound()).map((text, index) => (index ? text : `$DIR/${text}`))],
      () => ['remove', `$DIR/${pick('one', 'two')}.pem`],
      () => ['setDefault', some(2, () => `<${sound()}>`)],
      () => ['inWorker', pick({}, { execArgv: [] }, { env: { [EXTRA]: file() } })],
    )(),
  )
  return {
    files,
    env,
    flags: isInEnv ? [] : [flag],
    steps: [...steps, ['compare', pick('node', 'curlwire')]],
  }
}
