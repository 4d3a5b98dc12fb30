import { curly, HstsStore } from 'curlwire'
import { expect, it } from 'vitest'
import { httpsServer, tempFile } from '../support'
import { entry, FUTURE, PAST } from '../support/hsts-site'

const stored = (fields: object) => [...new HstsStore([{ host: 'a.test', ...fields }])]

it.each(['includeSubdomains', 'include_subdomains', 'include-subdomains', 'INCLUDESUBDOMAINS', 'subdomains'])(
  'takes %s as includeSubDomains',
  async (key) => {
    expect(stored({ [key]: true })).toEqual([entry('a.test', true)])
    expect(stored({ [key]: false })).toEqual([entry('a.test')])
    expect(stored({ [key]: true, includeSubDomains: true })).toEqual([entry('a.test', true)])
    const list = JSON.stringify({ entries: [{ name: 'a.test', mode: 'force-https', [key]: true }] })
    expect([...(await HstsStore.load(tempFile('list.json', list)))]).toEqual([entry('a.test', true)])
  },
)

it("upgrades a subdomain for a read callback's includeSubdomains", async () => {
  const server = await httpsServer(undefined, { names: ['www.a.test'] })
  const hstsRead = () => [{ host: 'a.test', includeSubdomains: true }]
  await curly(`http://www.a.test:${server.port}/`, {
    ...server.options,
    connectTo: ['::127.0.0.1:'],
    hstsRead,
  })
  expect(server.requests).toHaveLength(1)
})

it.each(['expires', 'Expire', 'expiry', 'expiresAt', 'expiration_date'])('takes %s as expire', (key) => {
  expect(stored({ [key]: FUTURE })).toEqual([entry('a.test', false, FUTURE)])
  expect(stored({ [key]: FUTURE, expire: FUTURE })).toEqual([entry('a.test', false, FUTURE)])
  expect(stored({ [key]: PAST })).toEqual([])
})

it.each(['maxAge', 'max-age', 'max_age'])('takes %s as seconds from now, unless there is a date', (key) => {
  const inSeconds = (seconds: number) =>
    stored({ expire: new Date(Date.now() + seconds * 1000) })[0]?.expire ?? ''
  const [earliest, expire, latest] = [inSeconds(3600), stored({ [key]: 3600 })[0]?.expire, inSeconds(3600)]
  expect([earliest, expire, latest].sort()).toEqual([earliest, expire, latest])
  expect(stored({ [key]: 0 })).toEqual([])
  expect(stored({ [key]: 5, expire: FUTURE })).toEqual([entry('a.test', false, FUTURE)])
})

it.each([
  [{ includeSubDomains: false, includeSubdomains: true }, /includeSubdomains disagrees/],
  [{ includeSubdomains: true, include_subdomains: false }, /include_subdomains disagrees/],
  [{ includeSubdomains: 'yes' }, /true or false/],
  [{ expire: FUTURE, expires: PAST }, /expires disagrees/],
  [{ expires: 2_000_000_000 }, /is not a date/],
  [{ maxAge: '1y' }, /not a number of seconds/],
])('refuses %j', (fields, reason) => {
  expect(() => stored(fields)).toThrow(reason)
})

it('lets unrelated keys pass', () => {
  const fields = { id: 7, expired: false, subdomains: ['www'], include_subdomains_for_pinning: true }
  expect(stored(fields)).toEqual([entry('a.test')])
})
