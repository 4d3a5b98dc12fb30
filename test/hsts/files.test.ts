import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { HstsStore } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { namedPipe, tempDir, tempFile } from '../support'
import { entry, FUTURE, PAST } from '../support/hsts-site'

const CACHE = `# a comment
.a.test "${FUTURE}"
bücher.test "unlimited"
gone.test "${PAST}"
`

const PRELOAD = `// A comment with "quotes" and a { brace
{
  "pinsets": [{ "name": "pins", "report_uri": "http://report.test//x", "hashes": ["A\\"B", 1.5e3, null] }],
  "entries": [
    // Another one
    { "name": "a.test", "policy": "custom", "mode": "force-https", "include_subdomains": true },
    { "name": "pinned.test", "include_subdomains_for_pinning": true, "pins": "pins" },
    { "mode": "force-https", "name": "b\\u00fccher.test", "include_subdomains_for_pinning": true } // last
  ]
}
`

const load = async (content: string | Buffer) => [...(await HstsStore.load(tempFile('hsts', content)))]
const utf16 = (text: string) => Buffer.from(text, 'utf16le')

describe.each([
  ["curl's format", CACHE, [entry('a.test', true, FUTURE), entry('xn--bcher-kva.test')]],
  ['preload JSON', PRELOAD, [entry('a.test', true), entry('xn--bcher-kva.test')]],
])('%s', (_name, text, expected) => {
  it.each([
    ['clean', text],
    ['with a byte-order mark', `\ufeff${text}`],
    ['in UTF-16LE', utf16(`\ufeff${text}`)],
    ['in UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['in UTF-16LE with no mark', utf16(text)],
    ['in UTF-16BE with no mark', utf16(text).swap16()],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with tabs', text.replaceAll(' ', '\t')],
    ['with blank lines and indents', `\n${text.replaceAll('\n', ' \n\n \t')}`],
    ['with no last line break', text.trimEnd()],
    ['in upper case', text.toUpperCase().replace(/TRUE|NULL|\\U/g, (word) => word.toLowerCase())],
  ])('loads %s', async (_how, content) => {
    expect(await load(content)).toEqual(expected)
  })
})

describe('load', () => {
  it.each([
    ['a.test', /Expected host/],
    ['a.test "unlimited', /Expected host/],
    ['a.test "unlimited" b.test "unlimited"', /Expected host/],
    ['a.test "2035xx01 00:00:00"', /'2035xx01 00:00:00' is not a date/],
    ['*.a.test "unlimited"', /'\*\.a\.test' is not valid/],
    [Buffer.from('bücher.test "unlimited"', 'latin1'), /save the file as UTF-8/],
  ])('names the file and line of bad cache line %#', async (line, reason) => {
    const path = tempFile(
      'hsts',
      Buffer.concat([Buffer.from('# one\r\n\r\nb.test "unlimited"\n'), Buffer.from(line)]),
    )
    await expect(HstsStore.load(path)).rejects.toThrow(`${path}, line 4. `)
    await expect(HstsStore.load(path)).rejects.toThrow(reason)
  })

  it.each([
    ['{ "name": "a b", "mode": "force-https" }]}', /'a b' is not valid/],
    ['{ "mode": "force-https" }]}', /host must be a string/],
    ['{ "name": "a", "mode": "force-https", "include_subdomains": "no" }]}', /true or false/],
    ['{ "name": "a", "mode": true }]}', /mode must be a string/],
    ['{ "name": "a" "mode": "force-https" }]}', /Expected ',' or '}'/],
    ['{ "name": "a\n" }]}', /ends on its line/],
    ['{ "name": "\\x" }]}', /valid escapes/],
    ['{ "name": "a" }', /found the end of the file/],
    ['{ "name": "a" }]} {}', /Expected the end of the file/],
    ['"a.test"]}', /Expected '{'/],
    [`{ "x": ${'['.repeat(100_000)}`, /nested/],
  ])('names the line of bad preload entry %#', async (rest, reason) => {
    const loading = load(`// one\r\n{\n"entries": [\n${rest}`)
    await expect(loading).rejects.toThrow(', line 4. ')
    await expect(loading).rejects.toThrow(reason)
  })

  it('refuses JSON that is no preload list', async () => {
    await expect(load('{ "hosts": [] }')).rejects.toThrow(/line 1\. .*no "entries"/)
  })

  it('reads the five-digit year that curl writes for a long max-age', async () => {
    expect(await load('a.test "337150101 00:00:00"')).toEqual([entry('a.test', false, '99991231 23:59:59')])
  })

  it('gives an empty store for a missing or empty file', async () => {
    expect((await HstsStore.load(join(tempDir(), 'no', 'file'))).size).toBe(0)
    expect(await load('')).toEqual([])
  })

  it('refuses a file over the limit by its size alone', async () => {
    const path = tempFile('hsts')
    fs.truncateSync(path, 256 * 2 ** 20 + 1)
    await expect(HstsStore.load(path)).rejects.toThrow(/268435457 bytes, and the limit is 256 MiB/)
  })

  it('refuses a folder and a pipe, as save does', async () => {
    for (const path of [namedPipe().path, tempDir()]) {
      await expect(HstsStore.load(path)).rejects.toThrow(`${path}: it is not a regular file`)
      await expect(new HstsStore().save(path)).rejects.toThrow(`${path}: it is not a regular file`)
    }
  })

  it.each([undefined, '', 3])('refuses %j as a path', async (path) => {
    await expect(HstsStore.load(path)).rejects.toThrow(TypeError)
  })
})

describe('save', () => {
  const store = new HstsStore([entry('b.test', true, FUTURE), entry('a.test')])
  const saved = `# HSTS cache in the format of curl, written by curlwire.\n.b.test "${FUTURE}"\na.test "unlimited"\n`

  it("writes curl's format and leaves nothing else", async () => {
    const path = join(tempDir(), 'h'.repeat(255))
    await store.save(pathToFileURL(path))
    expect(fs.readFileSync(path, 'utf8')).toBe(saved)
    expect(fs.readdirSync(dirname(path))).toHaveLength(1)
  })

  it.each([0o600, 0o666])('keeps mode %d', async (mode) => {
    const path = tempFile('hsts')
    fs.chmodSync(path, mode)
    await store.save(path)
    expect(fs.statSync(path).mode & 0o777).toBe(mode)
  })

  it('writes through a symbolic link, even one that dangles', async () => {
    const dir = tempDir()
    fs.symlinkSync('real', join(dir, 'link'))
    await store.save(join(dir, 'link'))
    expect(fs.readlinkSync(join(dir, 'link'))).toBe('real')
    expect(fs.readFileSync(join(dir, 'real'), 'utf8')).toBe(saved)
  })

  it('names the path when its folder is missing, and saves well afterwards', async () => {
    const path = join(tempDir(), 'no', 'hsts')
    await expect(store.save(path)).rejects.toMatchObject({
      code: 'ENOENT',
      message: expect.stringContaining(path),
    })
    fs.mkdirSync(dirname(path))
    await store.save(path)
    expect(fs.readFileSync(path, 'utf8')).toBe(saved)
  })

  it('lets the later of two saves win, though it is the shorter', async () => {
    const hosts = Array.from({ length: 20_000 }, (_, i) => `host-${i}.test`)
    const large = new HstsStore(hosts.map((host) => ({ host })))
    const path = tempFile('hsts')
    const first = large.save(path)
    for (const host of hosts.slice(1)) large.delete(host)
    await Promise.all([first, large.save(path)])
    expect([...(await HstsStore.load(path))]).toEqual([entry('host-0.test')])
  })
})
