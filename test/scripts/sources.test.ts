import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { recipes } from '../../scripts/libcurl/recipes.mjs'
import { repin, upstreamVersion } from '../../scripts/libcurl/repin.mjs'
import { fetchSources, readLock } from '../../scripts/libcurl/sources.mjs'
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
      message: expect.stringContaining('status 404'),
      exitCode: 75,
    })
  })

  it('never uses an origin that has no hash', async () => {
    await expect(fetchSources({ lib: pin('1.0', null) })).rejects.toThrow('cannot fetch lib 1.0')
    expect(requests).toBe(0)
  })

  it('has a recipe for each pin, and a pin for each recipe', () => {
    const used = recipes.flatMap(({ name, extraSources = [] }) => [name, ...extraSources])
    expect(used.toSorted()).toEqual(Object.keys(readLock()).toSorted())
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

  it("drops the old release's upstream hash when upstream is not asked", async () => {
    expect((await repin(old(), debian, false)).upstream.sha256).toBeNull()
    expect(requests).toBe(0)
  })

  it("reads the release out of each of the lock's Debian versions", () => {
    for (const { version, debian } of Object.values(readLock()))
      expect(upstreamVersion(debian.version)).toBe(version)
  })
})
