import { writeFileSync } from 'node:fs'
import { HstsStore } from 'curlwire'
import fc from 'fast-check'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { tempFile } from '../support'
import { entry, STS, site, visit } from '../support/hsts-site'

// HSTS_FUZZ_SECONDS=120 turns each property into a fuzzer with a fresh seed.
const seconds = Number(process.env.HSTS_FUZZ_SECONDS ?? 0)
const runs = (numRuns: number) =>
  seconds ? { numRuns: 1e9, interruptAfterTimeLimit: seconds * 1000 } : { numRuns, seed: 6797 }
if (seconds) vi.setConfig({ testTimeout: 0 })

afterEach(() => vi.useRealTimers())

const START = Date.UTC(2090, 0, 1)
const curlDate = (time: number) =>
  new Date(time).toISOString().replaceAll('-', '').replace('T', ' ').slice(0, 17)
const host = fc
  .array(fc.constantFrom('a', 'b', 'ab'), { minLength: 1, maxLength: 3 })
  .map((labels) => labels.join('.'))
const farDate = fc.integer({ min: START / 1000, max: 253402214399 }).map((time) => time * 1000)
const entries = fc.array(
  fc.tuple(host, fc.boolean(), fc.option(farDate.map(curlDate))).map((fields) => entry(...fields)),
)

/** `text` with a few pieces cut out or put in. */
const damaged = (text: fc.Arbitrary<string>, pieces: string[]) => {
  const piece = fc.oneof(fc.constantFrom('', ...pieces), fc.string({ unit: 'binary', maxLength: 2 }))
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), piece), { minLength: 1, maxLength: 3 })
  return fc.tuple(text, edits).map(([whole, list]) =>
    list.reduce((sofar, [place, cut, added]) => {
      const at = place % (sofar.length + 1)
      return sofar.slice(0, at) + added + sofar.slice(at + cut)
    }, whole),
  )
}

describe('the index', () => {
  it('agrees with a plain list', () => {
    const step = fc.record({
      action: fc.constantFrom('add', 'add', 'delete', 'wait', 'count'),
      name: host,
      upper: fc.boolean(),
      subdomains: fc.boolean(),
      life: fc.option(fc.integer({ min: -1, max: 5 })),
      probe: host,
    })
    const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const store = new HstsStore()
      let now = START
      let model = []
      const shown = (item) =>
        item && entry(item.name, item.subdomains, item.end === Infinity ? null : curlDate(item.end))
      for (const { action, name, upper, subdomains, life, probe } of steps) {
        if (action === 'wait') now += 1000
        vi.setSystemTime(now)
        model = model.filter((item) => item.end > now)
        const spelling = upper ? `${name.toUpperCase()}.` : name
        const known = model.find((item) => item.name === name)
        const end = life === null ? Infinity : now + life * 1000
        if (action === 'add') {
          store.add({
            host: spelling,
            includeSubDomains: subdomains,
            expire: life === null ? null : new Date(end),
          })
          if (end > now && known) {
            known.end = Math.max(known.end, end)
            known.subdomains ||= subdomains
          } else if (end > now) model.push({ name, subdomains, end })
        } else if (action === 'delete') {
          expect(store.delete(spelling)).toBe(known !== undefined)
          model = model.filter((item) => item !== known)
        } else if (action === 'count') expect(store.size).toBe(model.length)
        const [nearest] = model
          .filter((item) => item.name === probe || (item.subdomains && probe.endsWith(`.${item.name}`)))
          .sort((a, b) => b.name.length - a.name.length)
        expect(store.match(probe)).toEqual(shown(nearest))
      }
      expect([...store]).toEqual(model.map(shown))
    })
    fc.assert(property, runs(200))
  })
})

describe('the host and date parsers', () => {
  const expiryOf = (expire) => new HstsStore([{ host: 'a', expire }]).match('a').expire

  it('read every spelling of a moment alike', () => {
    const property = fc.property(farDate, fc.integer({ min: -1439, max: 1439 }), (time, offset) => {
      const zone = (offset < 0 ? '-' : '+') + new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16)
      const local = new Date(time + offset * 60_000).toISOString().replace('Z', zone)
      const spellings = [new Date(time), curlDate(time), new Date(time).toISOString(), local]
      expect(spellings.map(expiryOf)).toEqual(spellings.map(() => curlDate(time)))
    })
    fc.assert(property, runs(150))
  })

  it('either name a damaged entry or give one that reads back the same', () => {
    const name = fc.oneof(host, fc.constantFrom('bücher.test', '10.0.0.1', '[::1]'))
    const candidate = fc.oneof(
      fc.record({ host: damaged(name, [...'.:[]0x。%']) }),
      fc.record({ host, expire: damaged(farDate.map(curlDate), [...'0139-+:TZ ']) }),
    )
    const property = fc.property(candidate, (given) => {
      const store = new HstsStore()
      try {
        store.add(given)
      } catch (error) {
        expect(error.message).toMatch(/^Invalid HSTS entry [^\n]*$/)
        return
      }
      expect([...new HstsStore(store)]).toEqual([...store])
    })
    fc.assert(property, runs(2000))
  })
})

describe('the file parsers', () => {
  const asCache = (list) =>
    list.map((e) => `${e.includeSubDomains ? '.' : ''}${e.host} "${e.expire ?? 'unlimited'}"\n`).join('')
  const asPreload = (list, extra) => {
    const items = list.map((e) => ({
      name: e.host,
      mode: 'force-https',
      include_subdomains: e.includeSubDomains,
    }))
    return JSON.stringify({ extra, entries: items }, null, 1)
  }
  const load = (path: string, text: string) => {
    writeFileSync(path, text)
    return HstsStore.load(path)
  }

  it('load what was saved', async () => {
    const path = tempFile('hsts')
    const property = fc.asyncProperty(entries, async (list) => {
      const store = new HstsStore(list)
      await store.save(path)
      expect([...(await HstsStore.load(path))]).toEqual([...store])
    })
    await fc.assert(property, runs(30))
  })

  it('either name a line of a damaged cache file or lose no entry of its sound lines', async () => {
    const path = tempFile('hsts')
    const property = fc.asyncProperty(damaged(entries.map(asCache), [...'\n\r"#. \t']), async (text) => {
      const result = await load(path, text).catch((error) => error)
      const lines = text.split(/\r\n|\r|\n/)
      if (result instanceof Error) {
        const line = Number(/, line (\d+)\. /.exec(result.message)?.[1])
        expect(lines[line - 1]).not.toMatch(/^\.?[ab]+(\.[ab]+)* "unlimited"$/)
        return
      }
      for (const line of lines) {
        const name = /^\.?([ab.]+) "unlimited"$/.exec(line)?.[1]
        if (name) expect(result.match(name)).toMatchObject({ expire: null })
      }
    })
    await fc.assert(property, runs(150))
  })

  it('read a preload list, whole or damaged, as JSON.parse does', async () => {
    const path = tempFile('hsts')
    const whole = fc.tuple(entries, fc.jsonValue({ maxDepth: 3 })).map((args) => asPreload(...args))
    const texts = fc.oneof(whole, damaged(whole, [...'{}[]",:\\\n0-e']))
    const property = fc.asyncProperty(texts, async (text) => {
      // Comments, raw control characters in strings, and keys in upper case are taken on purpose.
      fc.pre(
        text.startsWith('{') &&
          !/\/\/|(?!\n)\p{Cc}/u.test(text) &&
          !/[A-Z]/.test(text.split('"entries"')[1] ?? text),
      )
      let expected: unknown
      try {
        const listed = JSON.parse(text.toWellFormed()).entries.filter((e) => e.mode?.trim() === 'force-https')
        expected = [
          ...new HstsStore(listed.map((e) => ({ host: e.name, includeSubDomains: e.include_subdomains }))),
        ]
      } catch {
        await expect(load(path, text)).rejects.toThrow(/, line \d+\. /)
        return
      }
      expect([...(await load(path, text))]).toEqual(expected)
    })
    await fc.assert(property, runs(150))
  })
})

describe('the header parser', () => {
  const blank = fc.constantFrom('', '', ' ', '\t ')
  const directive = (...words: fc.Arbitrary<string>[]) =>
    fc.tuple(...words.flatMap((word) => [blank, word]), blank).map((parts) => parts.join(''))
  const named = (name: string) => fc.mixedCase(fc.constant(name))

  it('finds the policy among directives in any order, case and spacing', async () => {
    const { curl, routes } = await site()
    const handle = curl()
    const header = fc
      .tuple(
        fc.integer({ min: 1000, max: 2 ** 31 }),
        fc.boolean(),
        fc.constantFrom(null, 'max-age=1', 'a b', '"', 'x='),
      )
      .chain(([age, subdomains, flaw]) =>
        fc
          .tuple(
            directive(named('max-age'), fc.constant('='), fc.constantFrom(`${age}`, `"${age}"`, `00${age}`)),
            subdomains ? directive(named('includeSubDomains')) : blank,
            fc.constantFrom('preload', 'x=y', 'x="; max-age=0; \\" includeSubDomains"', ''),
            fc.constant(flaw ?? ''),
          )
          .chain((parts) => fc.shuffledSubarray(parts, { minLength: parts.length }))
          .map((parts) => ({ value: parts.join(';'), age, subdomains, valid: flaw === null })),
      )
    const property = fc.asyncProperty(header, async ({ value, age, subdomains, valid }) => {
      const store = new HstsStore()
      routes['/'] = (_req, res) => res.setHeader(STS, value).end()
      const before = Date.now()
      await visit(handle.hstsStore(store), 'https://a.test/')
      expect(store.size).toBe(valid ? 1 : 0)
      if (!valid) return
      const { includeSubDomains, expire } = store.match('a.test')
      expect(includeSubDomains).toBe(subdomains)
      expect(
        expire >= curlDate(before + (age - 1) * 1000) && expire <= curlDate(Date.now() + age * 1000),
      ).toBe(true)
    })
    await fc.assert(property, runs(200))
  })
})
