// The judge of a connection that is reused, for every option and protocol, is a new handle in a new multi. Servers
// and proxies must see the same of a request, and it must end the same, whatever request came before.
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { Worker } from 'node:worker_threads'
import {
  Curl,
  CurlCode,
  CurlFeature,
  CurlHttpVersion,
  CurlShareLock,
  CurlSshAuth,
  curly,
  Easy,
  Multi,
  Share,
} from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { optionTable } from '../../src/generated/options'
import { http3Server } from '../protocols/servers/caddy'
import { hasFeature, hasProtocol, perform, tempDir } from '../support'
import { SEARCH_SECONDS } from '../support/budget'
import * as cases from './support/connection-cases'
import { type Group, type Options, Placed, ROOTS, Saved } from './support/connection-cases'
import { SEARCH_TIMEOUT } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })
for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name]

interface Scene {
  name: string
  server: 'web' | 'ftp' | 'smtp' | 'imap' | 'sftp'
  /** What every request of the scene has, for a server at this host and port. */
  base(at: string): Options
  /** These are tried in each of the `WAYS`. */
  groups: Group[]
  /** These are tried in our multis alone. */
  routes?: Group[]
  /** Whether the suite tries the samples too. A long search always does. */
  hasSamples?: boolean
  isMissing?: boolean
}

const secure = (at: string) => ({ URL: `https://${at}/`, CAINFO: ROOTS })
const mail = (at: string) => ({ URL: `smtp://${at}/a.localhost`, USERPWD: 'ann:secret' })
const ftp = (at: string) => ({ URL: `ftp://${at}/f.txt`, USERPWD: 'ann:secret' })
const { SERVER_TLS, WEB, ROUTES } = cases

// biome-ignore format: one scene a line
const SCENES: Scene[] = [
  { name: 'HTTP/1.1', server: 'web', base: (at) => ({ URL: `http://${at}/` }), groups: WEB, routes: ROUTES, hasSamples: true },
  { name: 'HTTP/1.1 over TLS', server: 'web', base: (at) => ({ ...secure(at), HTTP_VERSION: CurlHttpVersion.V1_1 }), groups: SERVER_TLS },
  { name: 'HTTP/2', server: 'web', base: secure, groups: [...SERVER_TLS, ...WEB], routes: ROUTES },
  { name: 'HTTP/3', server: 'web', base: (at) => ({ ...secure(at), HTTP_VERSION: CurlHttpVersion.V3Only }), groups: [...SERVER_TLS, WEB[0]], isMissing: !hasFeature('HTTP3') },
  { name: 'a tunnel', server: 'web', base: (at) => ({ URL: `http://${at}/`, PROXY: `http://${at}`, HTTPPROXYTUNNEL: true }), groups: cases.TUNNELS, hasSamples: true },
  { name: 'HTTP/2 in a tunnel', server: 'web', base: (at) => ({ ...secure(at), PROXY: `http://${at}` }), groups: cases.TUNNELS },
  { name: 'a SOCKS proxy', server: 'web', base: (at) => ({ URL: `http://${at}/`, PROXY: `socks5h://${at}` }), groups: cases.SOCKS },
  { name: 'an HTTPS proxy', server: 'web', base: (at) => ({ URL: `http://${at}/`, PROXY: `https://${at}`, PROXY_CAINFO: ROOTS, HTTP_VERSION: CurlHttpVersion.V1_1 }), groups: [...cases.PROXY_TLS, ...cases.PROXY_LOGINS] },
  { name: 'TLS through an HTTPS proxy', server: 'web', base: (at) => ({ ...secure(at), PROXY: `https://${at}`, PROXY_CAINFO: ROOTS }), groups: cases.PROXY_TLS },
  { name: 'FTP', server: 'ftp', base: ftp, groups: cases.FTP, hasSamples: true },
  { name: 'FTP with AUTH TLS', server: 'ftp', base: (at) => ({ ...ftp(at), USE_SSL: 2, CAINFO: ROOTS }), groups: SERVER_TLS },
  { name: 'SMTP', server: 'smtp', base: mail, groups: cases.SMTP, hasSamples: true },
  { name: 'SMTP with STARTTLS', server: 'smtp', base: (at) => ({ ...mail(at), USE_SSL: 3, CAINFO: ROOTS }), groups: SERVER_TLS },
  { name: 'IMAP', server: 'imap', base: (at) => ({ URL: `imap://${at}/INBOX;UID=1`, USERPWD: 'ann:secret' }), groups: cases.IMAP },
  { name: 'SFTP', server: 'sftp', base: (at) => ({ URL: `sftp://${at}/f.txt`, USERPWD: 'ann:secret', SSH_AUTH_TYPES: CurlSshAuth.Password }), groups: cases.SSH, isMissing: !hasProtocol('sftp') },
]

interface Result {
  code: number
  seen: unknown[]
}

/** A way for requests to meet. `send` gives the code with which one ends. */
interface Way {
  send(options: Options): Promise<number>
  close?(): void
}

const codeOf = (reply: Promise<unknown>) =>
  reply.then(
    () => CurlCode.CURLE_OK,
    (error) => error.code,
  )

function configure<Handle extends Curl | Easy>(handle: Handle, options: Options): Handle {
  for (const [name, value] of Object.entries(options)) (handle as Easy).setOpt(name as never, value as never)
  return handle
}

async function sendOnce(options: Options, multi?: Multi) {
  const curl = configure(new Curl().enable(CurlFeature.Raw), options)
  if (multi) curl.setMulti(multi)
  return await codeOf(perform(curl)).finally(() => curl.close())
}

/** Sends through one handle, from which it takes only the options that the next request lacks. */
function again<Handle extends Curl | Easy>(handle: Handle, run: (handle: Handle) => Promise<number>): Way {
  let last: Options = {}
  return {
    send(options) {
      const dropped = Object.keys(last).filter((name) => !(name in options))
      last = options
      return run(
        configure(handle, { ...Object.fromEntries(dropped.map((name) => [name, null])), ...options }),
      )
    },
    close: () => handle.close(),
  }
}

const WAYS: Record<string, () => Way> = {
  curly: () => ({ send: (options) => codeOf(curly(options.URL as string, options)) }),
  'one Curl': () => again(new Curl().enable(CurlFeature.Raw), (curl) => codeOf(perform(curl))),
  'a Multi'() {
    const multi = new Multi()
    return { send: (options) => sendOnce(options, multi), close: () => multi.close() }
  },
  'a blocking Easy': () =>
    again(configure(new Easy(), { WRITEFUNCTION: (data: Buffer) => data.length }), async (easy) =>
      easy.perform(),
    ),
  'a Share'() {
    const share = new Share()
    for (const data of [CurlShareLock.DataConnect, CurlShareLock.DataSslSession]) share.setOpt('SHARE', data)
    return { send: (options) => sendOnce({ ...options, SHARE: share }), close: () => share.close() }
  },
}

/** Whether the linked libcurl has all of these options. */
function isKnown(options: Options): boolean {
  using easy = new Easy()
  const missing: unknown[] = [CurlCode.CURLE_UNKNOWN_OPTION, CurlCode.CURLE_NOT_BUILT_IN]
  return Object.keys(options).every((name) => !missing.includes(easy.setOpt(name as never, null as never)))
}

async function stage(scene: Scene) {
  const file = new URL('support/witness-worker.mjs', import.meta.url)
  const worker = new Worker(file, { workerData: cases.SECRETS, execArgv: [] })
  onTestFinished(async () => void (await worker.terminate()))
  const order = async (...words: string[]) => {
    worker.postMessage(words)
    return (await once(worker, 'message'))[0]
  }
  const caddy =
    scene.name === 'HTTP/3' ? new URL((await http3Server(await order('open', 'web'))).url) : undefined
  const root = tempDir()
  let count = 0

  function resolve(value: unknown, path: string, port: number): unknown {
    if (value instanceof Placed) return resolve(value.at(port), path, port)
    if (!(value instanceof Saved)) return value
    if (value.entry) mkdirSync(path, { recursive: true })
    writeFileSync(join(path, value.entry ?? ''), value.content)
    return path
  }

  /** Sends each in turn, to a port and with files that nothing has used, and tells what became of each. */
  async function send(way: string, series: Options[]) {
    const prefix = join(root, String(++count))
    // Caddy has one port, but libcurl keeps connections apart by the port of the URL, which it never dials.
    const port = caddy ? 10_000 + count : await order('open', scene.server)
    const route = caddy && { CONNECT_TO: [`::${caddy.host}`] }
    const client = WAYS[way]()
    const results: Result[] = []
    for (const change of series) {
      const entries = Object.entries({
        USERAGENT: 'judge',
        ...scene.base(`127.0.0.1:${port}`),
        ...change,
        ...route,
      })
      const options = entries.map(([name, value]) => [name, resolve(value, `${prefix}-${name}`, port)])
      const code = await client.send(Object.fromEntries(options))
      const seen = JSON.stringify(await order('takeNotes')).replaceAll(`:${port}`, ':port')
      results.push({ code, seen: JSON.parse(seen) })
    }
    client.close?.()
    if (!caddy) await order('close')
    return results
  }

  const verdicts = new Map<Options, Result>()
  const faults: Record<string, unknown> = {}
  async function alone(change: Options) {
    if (!verdicts.has(change)) verdicts.set(change, (await send('a Multi', [change]))[0])
    return verdicts.get(change) as Result
  }
  async function judge(way: string, series: Options[], label: (index: number) => string) {
    for (const [index, got] of (await send(way, series)).entries()) {
      const wanted = await alone(series[index])
      if (!isDeepStrictEqual(got, wanted)) faults[`${way}: ${label(index)}`] = JSON.stringify({ got, wanted })
    }
  }
  // A scene in which nothing arrives would agree with anything.
  expect(await alone({})).toMatchObject({ code: CurlCode.CURLE_OK, seen: [expect.anything()] })
  return { alone, judge, faults }
}

/** Handshakes are slow, so outside a long search the pairs of a scene with TLS take turns at the other ways. */
function waysFor(scene: Scene, group: Group, turn: number): string[] {
  const [first, ...others] = Object.keys(WAYS)
  if (!scene.groups.includes(group)) return ['curly', 'one Curl']
  const hasTls = Object.values(scene.base('')).includes(ROOTS)
  return hasTls && !SEARCH_SECONDS ? [first, others[turn % others.length]] : [first, ...others]
}

describe.each(SCENES)('over $name', (scene) => {
  it.skipIf(scene.isMissing)(
    'a request is the same after any other of its group as it is alone',
    async () => {
      const { alone, judge, faults } = await stage(scene)
      let turn = 0
      for (const group of [...scene.groups, ...(scene.routes ?? [])]) {
        const members = group.filter(isKnown)
        const names = [...new Set(members.flatMap(Object.keys))].join(' ')
        for (const [first, one] of members.entries()) {
          // A request that fails seldom leaves a connection behind, so only a long search begins with one.
          if (!SEARCH_SECONDS && (await alone(one)).code !== CurlCode.CURLE_OK) continue
          for (const [second, other] of members.entries()) {
            if (one === other) continue
            const label = (index: number) => `${names}, member ${index ? `${second} after ` : ''}${first}`
            for (const way of waysFor(scene, group, turn++)) await judge(way, [one, other], label)
          }
        }
      }
      expect(faults).toEqual({})
    },
  )

  if (scene.hasSamples || SEARCH_SECONDS) {
    it.skipIf(scene.isMissing)(
      'no other option bears on the next request, or yields to the last',
      async () => {
        const { judge, faults } = await stage(scene)
        const plain = {}
        for (const [name, value] of Object.entries(cases.SAMPLES)) {
          const sample = { [name]: value }
          if (isKnown(sample))
            await judge('curly', [sample, plain, sample], (index) => `${name}, request ${index}`)
        }
        expect(faults).toEqual({})
      },
    )
  }
})

it('varies every option, or has a reason not to', () => {
  const groups = SCENES.flatMap((scene) => [...scene.groups, ...(scene.routes ?? [])])
  const varied = [...groups.flat(), cases.SAMPLES].flatMap(Object.keys)
  const excused = Object.values(cases.EXCUSED).flat()
  const ids = new Set([...varied, ...excused].map((name) => optionTable[name].id))
  const unjudged = Object.entries(optionTable).filter(
    ([, { id, kind }]) => kind !== 'refused' && !ids.has(id),
  )
  expect(unjudged.map(([name]) => name)).toEqual([])
  expect(excused.filter((name) => varied.includes(name))).toEqual([])
})
