import { runInNewContext } from 'node:vm'
import { HstsStore } from 'curlwire'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { entry, FUTURE, PAST } from '../support/hsts-site'

afterEach(() => vi.useRealTimers())

describe('hosts', () => {
  it.each([
    ['A.Test', entry('a.test')],
    ['a.test.', entry('a.test')],
    ['.a.test', entry('a.test', true)],
    ['.A.test.', entry('a.test', true)],
    ['BÜCHER.test', entry('xn--bcher-kva.test')],
    ['.bücher。test。', entry('xn--bcher-kva.test', true)],
    ['faß.test', entry('xn--fa-hia.test')],
    ['_dmarc.a-b.test', entry('_dmarc.a-b.test')],
    ['dev', entry('dev')],
    ['127.1', entry('127.0.0.1')],
    ['[0:0::1]', entry('::1')],
    ['::1', entry('::1')],
    ['a'.repeat(253), entry('a'.repeat(253))],
  ])('takes %s', (host, expected) => {
    expect([...new HstsStore([{ host }])]).toEqual([expected])
  })

  it.each([
    ...['.', '..a.test', 'a..test', 'a.test..', 'a b.test', ' a.test', '*.a.test', 'a.test:443', 'a.test/'],
    ...['https://a.test', 'u@a.test', 'a%2etest', 'a\0.test', 'a.test\nb.test', 'a"b', '1.2.3.999', '[::g]'],
    ...['bücher.test/x', 'bü\ncher.test', 'bücher%2etest', 'a\ufffd.test', 'ü＊.test', '\u00ad'],
  ])('refuses %j', (host) => {
    expect(() => new HstsStore([{ host }])).toThrow(/host .* is not valid/)
  })

  it.each([
    [{ host: '' }, /is empty/],
    [{ host: 'a'.repeat(254) }, /too long: the limit is 253 bytes/],
    [{ host: 'ü.'.repeat(40) }, /too long/],
    [{ host: 'ü'.repeat(1_000_000) }, /too long/],
    [{ host: 1 }, /must be a string, not 1/],
    [{ name: 'a.test' }, /name: 'a.test'.*must be a string/],
    [{ host: 'a.test', includeSubDomains: 'false' }, /true or false, not 'false'/],
    ['a.test', /Give an object/],
    [null, /Give an object/],
  ])('says what is wrong with bad entry %#', (bad, message) => {
    expect(() => new HstsStore().add(bad)).toThrow(message)
    expect(() => new HstsStore([{ host: 'b.test' }, bad])).toThrow(
      /^Invalid HSTS entry .{0,200} at index 1\./,
    )
  })

  it.each(['a.test', { host: 'a.test' }, 1])('refuses %j in place of a list', (entries) => {
    expect(() => new HstsStore(entries)).toThrow(/takes a list of entries/)
  })
})

describe('dates', () => {
  it.each([
    [undefined, null],
    [null, null],
    ['', null],
    ['unlimited', null],
    ['UNLIMITED', null],
    ['20950102 03:04:05', '20950102 03:04:05'],
    ['20960229 00:00:00', '20960229 00:00:00'],
    ['2095-01-02', '20950102 00:00:00'],
    ['2095-01-02T03:04', '20950102 03:04:00'],
    ['2095-01-02T03:04:05.678Z', '20950102 03:04:05'],
    ['2095-01-02T03:04:05+05:30', '20950101 21:34:05'],
    ['20950102T030405-0100', '20950102 04:04:05'],
    [new Date('2095-01-02T03:04:05Z'), '20950102 03:04:05'],
    [runInNewContext('new Date("2095-01-02T03:04:05Z")'), '20950102 03:04:05'],
    [new Date(8.64e15), '99991231 23:59:59'],
  ])('reads %j', (expire, expected) => {
    expect(new HstsStore([{ host: 'a.test', expire }]).match('a.test').expire).toBe(expected)
  })

  it.each([
    ...['2035xx01 00:00:00', '20950229 00:00:00', '20950431 00:00:00', '20951301 00:00:00', '20950100'],
    ...['20950101 24:00:00', '20950101 00:60:00', '2095-0101', '01/02/2095', '2095', 'tomorrow'],
    ...['2095-01-01T00:00+25:00', 4e12, true, new Date(Number.NaN)],
  ])('refuses %j', (expire) => {
    expect(() => new HstsStore([{ host: 'a.test', expire }])).toThrow(/a\.test.*is not a date/)
  })

  it('skips a past date, and forgets an entry when its date comes', () => {
    const store = new HstsStore([entry('a.test', false, PAST), entry('b.test', false, FUTURE)])
    vi.setSystemTime('2094-12-31T23:59:59.999Z')
    expect([...store]).toEqual([entry('b.test', false, FUTURE)])
    vi.setSystemTime('2095-01-01T00:00:00Z')
    expect([store.match('b.test'), [...store], store.size]).toEqual([undefined, [], 0])
  })
})

describe('HstsStore', () => {
  it('merges duplicates: the later expiry, and the subdomains of a live one', () => {
    const store = new HstsStore([entry('a.test', true, FUTURE), entry('b.test', true, PAST)])
    store
      .add(entry('b.test', false, FUTURE))
      .add(entry('A.test.'))
      .add(entry('b.test', false, '20900101'))
    expect([...store]).toEqual([entry('a.test', true), entry('b.test', false, FUTURE)])
  })

  it('matches the host itself, then its nearest parent with subdomains', () => {
    const store = new HstsStore([entry('.test'), entry('.a.test'), entry('x.a.test')])
    const found = ['X.a.test.', 'y.x.a.test', 'xa.test', 'a.tests'].map((host) => store.match(host)?.host)
    expect(found).toEqual(['x.a.test', 'a.test', 'test', undefined])
  })

  it('deletes only the exact host', () => {
    const store = new HstsStore([entry('.a.test'), entry('bücher.test')])
    expect(['x.a.test', 'BÜCHER.test.', 'bücher.test'].map((host) => store.delete(host))).toEqual([
      false,
      true,
      false,
    ])
    expect([...store]).toEqual([entry('a.test', true)])
  })

  it('does not call a URL unprotected', () => {
    expect(() => new HstsStore([entry('a.test')]).match('http://a.test/')).toThrow(/not valid/)
  })

  it('can be changed while it is iterated', () => {
    const store = new HstsStore([entry('a.test'), entry('b.test')])
    for (const { host } of store) store.add({ host: `x.${host}` }).delete(host)
    expect([...new HstsStore(store)]).toEqual([entry('x.a.test'), entry('x.b.test')])
  })
})
