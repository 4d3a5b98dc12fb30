// The judge of an option that is set after `perform()` is the same option set before, or the transfer without it.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { Curl, CurlHttpVersion, CurlMime, HstsStore } from 'curlwire'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { perform } from '../support'
import { network, type Seen } from './support/network'
import { SEARCH_TIMEOUT, search } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })

const set = (name: string, value: unknown) => (curl) => curl.setOpt(name, value)

function setReader(curl) {
  let rest = Buffer.from('from the callback')
  curl.setOpt('READFUNCTION', (buffer: Buffer) => {
    const count = rest.copy(buffer)
    rest = rest.subarray(count)
    return count
  })
}

function setForm(curl) {
  const form = new CurlMime(curl.handle)
  form.addPart().setName('field').setData('from the form')
  curl.setOpt('MIMEPOST', form)
}

const CHANGES = {
  path: set('URL', 'http://a.test/other?query'),
  host: set('URL', 'http://b.test/'),
  redirected: set('URL', 'http://a.test/redirect'),
  tls: set('URL', 'https://a.test/'),
  follow: set('FOLLOWLOCATION', true),
  target: set('REQUEST_TARGET', '/target'),
  headers: set('HTTPHEADER', ['X-Late: 1', 'Content-Type: text/x-late']),
  noHeaders: set('HTTPHEADER', null),
  agent: set('USERAGENT', 'late'),
  cookie: set('COOKIE', 'late=1'),
  range: set('RANGE', '0-1'),
  coding: set('ACCEPT_ENCODING', 'gzip'),
  login: set('USERPWD', 'name:word'),
  oldVersion: set('HTTP_VERSION', CurlHttpVersion.V1_1),
  verb: set('CUSTOMREQUEST', 'PATCH'),
  get: set('HTTPGET', true),
  head: set('NOBODY', true),
  post: set('POST', true),
  upload: set('UPLOAD', true),
  fields: set('POSTFIELDS', 'from=fields'),
  bytes: set('POSTFIELDS', Buffer.from('from the buffer')),
  fieldsSize: set('POSTFIELDSIZE', 4),
  form: setForm,
  store: (curl) => curl.hstsStore(new HstsStore([{ host: 'a.test' }])),
  entries: (curl) => curl.hstsRead(() => [{ host: 'b.test' }]),
  reader: setReader,
}

const MOMENTS = {
  'at once': undefined,
  'in a microtask': () => Promise.resolve(),
  'in the next turn': () => nextTurn(),
  'after a timer': () => sleep(1),
}

const names = fc.uniqueArray(fc.constantFrom(...Object.keys(CHANGES)), { maxLength: 4 })

it('a late change applies whole, or not at all', async () => {
  const log: Seen[] = []
  const servers = await network(['a.test', 'b.test'], (seen, res) => {
    log.push(seen)
    res.writeHead(seen.url === '/redirect' ? 302 : 200, { Location: '/moved', 'Content-Length': 0 }).end()
  })
  const port = await servers.open('origin', { offersHttp2: true })

  async function send(before: string[], after: string[] = [], moment?: () => Promise<unknown>) {
    const curl = new Curl()
    const options = {
      URL: 'http://a.test/',
      CAINFO: servers.caFile,
      CONNECT_TO: [`::127.0.0.1:${port}`],
      TIMEOUT: 10,
    }
    for (const [name, value] of Object.entries(options)) set(name, value)(curl)
    for (const name of before) CHANGES[name](curl)
    const reply = perform(curl).then(
      ({ status }) => status,
      ({ message }) => message,
    )
    if (moment) await moment()
    for (const name of after) CHANGES[name](curl)
    const outcome = await reply
    curl.close()
    return { outcome, requests: log.splice(0) }
  }

  await search(
    fc.record({ before: names, after: names, moment: fc.constantFrom(...Object.keys(MOMENTS)) }),
    async ({ before, after, moment }) => {
      const found = await send(before, after, MOMENTS[moment])
      // `perform()` has read the form, so another one is for the next transfer.
      const allowed = [await send([...before, ...after.filter((name) => name !== 'form')])]
      if (MOMENTS[moment]) allowed.push(await send(before))
      expect(allowed).toContainEqual(found)
    },
    { cases: 300 },
  )
})
