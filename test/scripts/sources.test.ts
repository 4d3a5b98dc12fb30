import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { LINES, pinsOf } from '../../scripts/libcurl/recipes.mjs'
import { repin, upstreamVersion } from '../../scripts/libcurl/repin.mjs'
import { fetchSources, readLock } from '../../scripts/libcurl/sources.mjs'
import { applyDebianPatches } from '../../scripts/libcurl/unpack.mjs'
import { packSources } from '../../scripts/release/pack.mjs'
import { sha256 } from '../../scripts/support/files.mjs'
import { tempDir } from '../support/temp'

const TARBALL = 'the bytes of release 1.0'
let cache: string
let origin: string
let requests: number

beforeEach(async () => {
  cache = tempDir()
  vi.stubEnv('CURLWIRE_CACHE', cache)
  requests = 0
  const server = createServer((request, response) => {
    requests++
    const version = /^\/lib-(1\.0|2\.0)\.tar$/.exec(request.url ?? '')?.[1]
    response.writeHead(version ? 200 : 404, { connection: 'close' }).end(`the bytes of release ${version}`)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  origin = `http://127.0.0.1:${server.address().port}`
  onTestFinished(() => {
    server.close()
    vi.unstubAllEnvs()
  })
})

const pin = (version: string, hash: string | null) => ({
  version,
  upstream: { url: `${origin}/lib-{version}.tar`, sha256: hash },
})

describe('fetching pinned sources', () => {
  it('downloads a source once', async () => {
    const lock = { lib: pin('1.0', sha256(TARBALL)) }
    const { lib } = await fetchSources(lock)
    expect(readFileSync(lib, 'utf8')).toBe(TARBALL)
    expect(await fetchSources(lock)).toEqual({ lib })
    expect(requests).toBe(1)
  })

  it('stops at a wrong hash, and keeps nothing', async () => {
    await expect(fetchSources({ lib: pin('2.0', sha256(TARBALL)) })).rejects.toMatchObject({
      message: expect.stringMatching(`wrong SHA-256.\n  pinned ${sha256(TARBALL)}`),
      exitCode: 1,
    })
    expect(existsSync(join(cache, 'sources'))).toBe(false)
  })

  it('stops at a cached source that has changed', async () => {
    const lock = { lib: pin('1.0', sha256(TARBALL)) }
    writeFileSync((await fetchSources(lock)).lib, 'something else')
    await expect(fetchSources(lock)).rejects.toThrow(/wrong SHA-256.*Delete it/s)
  })

  it('tells a source that cannot be had from a wrong one', async () => {
    await expect(fetchSources({ lib: pin('3.0', sha256(TARBALL)) })).rejects.toMatchObject({
      message: expect.stringMatching(/status 404\nUnpack a release's .*-sources\.tar in /),
      exitCode: 75,
    })
  })

  it('never uses an origin that has no hash', async () => {
    await expect(fetchSources({ lib: pin('1.0', null) })).rejects.toThrow('cannot fetch lib 1.0')
    expect(requests).toBe(0)
  })

  it("fetches nothing into a cache in which a release's sources were unpacked", async () => {
    await fetchSources({ unpinned: pin('2.0', sha256('the bytes of release 2.0')) })
    // These are the files that only Debian has.
    const [hash, patchesSha256] = ['repacked', 'patches'].map(sha256)
    const debian = { package: 'lib', suite: 'sid', version: '1-1', sha256: hash, patchesSha256 }
    writeFileSync(join(cache, 'sources', `patched-1-${hash.slice(0, 12)}.tar`), 'repacked')
    writeFileSync(join(cache, 'sources', `patched-patches-1-${patchesSha256.slice(0, 12)}.tar`), 'patches')
    const lock = { lib: pin('1.0', sha256(TARBALL)), patched: { version: '1', debian } }
    const elsewhere = tempDir()
    await packSources(lock, join(elsewhere, 'sources.tar'))

    execFileSync('tar', ['-xf', 'sources.tar'], { cwd: elsewhere })
    expect(readdirSync(join(elsewhere, 'sources'))).toHaveLength(3)
    vi.stubEnv('CURLWIRE_CACHE', elsewhere)
    vi.stubEnv('PATH', '')
    requests = 0
    const files = Object.values(await fetchSources(lock))
    expect(files.map((file) => readFileSync(file, 'utf8'))).toEqual([TARBALL, 'repacked', 'patches'])
    expect(requests).toBe(0)
  })

  it('has the versions that SECURITY.md lists', () => {
    const page = readFileSync(new URL('../../SECURITY.md', import.meta.url), 'utf8').toLowerCase()
    const lock = readLock()
    for (const [index, recipe] of LINES.latest.entries()) {
      const versions = [recipe, LINES.bundled[index]].map((each) => lock[pinsOf(each)[0]].version)
      expect(page.replaceAll(', patched', '')).toContain(`| ${[recipe.name, ...versions].join(' | ')} |`)
    }
  })

  it('has a recipe for each pin, and a pin for each recipe', () => {
    const used = new Set(Object.values(LINES).flat().flatMap(pinsOf))
    expect([...used].toSorted()).toEqual(Object.keys(readLock()).toSorted())
  })
})

describe("Debian's patches", () => {
  /** Patches a tree whose one file reads "1". Each patch replaces the first digit of its name by the second. */
  function patchWith(series: string) {
    const [packaging, tree] = [tempDir(), tempDir()]
    const folder = join(packaging, 'debian', 'patches')
    mkdirSync(folder, { recursive: true })
    writeFileSync(join(folder, 'series'), series)
    for (const name of ['12', '23', '34'])
      writeFileSync(join(folder, name), `--- a/file\n+++ b/file\n@@ -1 +1 @@\n-${name[0]}\n+${name[1]}\n`)
    execFileSync('tar', ['-cf', 'debian.tar', 'debian'], { cwd: packaging })
    writeFileSync(join(tree, 'file'), '1\n')
    const names = applyDebianPatches(join(packaging, 'debian.tar'), tree)
    return { names, content: readFileSync(join(tree, 'file'), 'utf8') }
  }

  it('are those that the series lists, in its order', () => {
    expect(patchWith('12\n\n23 # a remark\n#34\n')).toEqual({ names: ['12', '23'], content: '3\n' })
  })

  it('stop the build if one does not apply', () => {
    expect(() => patchWith('12\n34\n')).toThrow('FAILED')
  })
})

describe('re-pinning', () => {
  const old = () => ({
    ...pin('1.0', sha256(TARBALL)),
    debian: { package: 'lib', suite: 'sid', version: '1.0-1', sha256: sha256(TARBALL) },
  })
  const debian = { download: () => Buffer.from('repacked'), versionWithTarball: () => '1:2.0+dfsg-3' }

  it("takes Debian's version, with each origin's own hash", async () => {
    expect(await repin(old(), debian, true)).toEqual({
      ...pin('2.0', sha256('the bytes of release 2.0')),
      debian: { package: 'lib', suite: 'sid', version: '1:2.0+dfsg-3', sha256: sha256('repacked') },
    })
  })

  it('takes the revision that the patches come from', async () => {
    const patched = old()
    patched.debian.patchesSha256 = sha256('old patches')
    const revisions = {
      download: (_selector, part) => Buffer.from(part === 'debian' ? 'new patches' : TARBALL),
      versionWithTarball: (_name, hash) => (hash === sha256('new patches') ? '1.0-2' : '1.0-1'),
    }
    expect((await repin(patched, revisions, false)).debian).toEqual({
      ...patched.debian,
      version: '1.0-2',
      patchesSha256: sha256('new patches'),
    })
  })

  it("drops the old release's upstream hash when upstream is not asked", async () => {
    expect((await repin(old(), debian, false)).upstream.sha256).toBeNull()
    expect(requests).toBe(0)
  })

  it("reads the release out of each of the lock's Debian versions", () => {
    for (const { version, debian } of Object.values(readLock()))
      expect(upstreamVersion(debian.version)).toBe(version)
  })
})
