// Real servers are reloaded under load, and the hash of every body is checked. `npm run test:chaos` has the full sizes.
import { fileURLToPath } from 'node:url'
import { describe, expect, it } from 'vitest'
import { hasFeature, hasVersion, runFile } from '../support'

const IS_LONG = process.env.CURLWIRE_CHAOS === 'long'
const seconds = IS_LONG ? 20 : 1.2
const timeout = IS_LONG ? 600_000 : 60_000

async function play(scene: string, sizes: object) {
  const path = fileURLToPath(new URL('support/chaos.mjs', import.meta.url))
  const exit = await runFile(path, { args: [scene, JSON.stringify(sizes)], deadline: timeout })
  expect(exit.code, exit.stderr).toBe(0)
  if (IS_LONG) console.log(scene, sizes, exit.stdout)
  const tally = JSON.parse(exit.stdout)
  expect(tally.wrong).toBe(0)
  expect(tally.whole, exit.stdout).toBeGreaterThan(0)
  return tally
}

describe.runIf(process.platform === 'linux')('chaos', { timeout }, () => {
  it.each(['V1_1', 'V2_0'])('fails no GET while nginx reloads twice a second, over %s', async (version) => {
    expect((await play('reloads', { server: 'nginx', version, seconds })).failures).toEqual({})
  })

  it.runIf(hasFeature('HTTP3'))('fails no GET while Caddy reloads twice a second, over HTTP/3', async () => {
    expect((await play('reloads', { server: 'caddy', version: 'V3Only', seconds })).failures).toEqual({})
  })

  it.each(['V1_1', 'V2_0'])(
    'gives a whole body or an error behind resets and stalls, over %s',
    async (version) => {
      await play('reloads', { server: 'nginx', version, seconds, isRelayed: true })
    },
  )

  it('keeps crowds of HTTP/2 requests on few connections', async () => {
    const sizes = IS_LONG ? { requests: 8000, rounds: 10 } : { requests: 800, rounds: 3 }
    const tally = await play('crowd', sizes)
    expect(tally.failures).toEqual({})
    // An old libcurl does not wait for a second connection to an origin, as docs/old-libcurl.md says.
    if (hasVersion(8, 21)) expect(tally.mostOpen).toBeLessThanOrEqual(IS_LONG ? 200 : 40)
  })

  // core/connection-life.test.ts has the short form.
  if (IS_LONG) {
    it('has given back the descriptors of a burst after ten seconds', async () => {
      const tally = await play('burst', { requests: 2000, origins: 20 })
      expect(tally.failures).toEqual({})
      expect(tally.leftOpen).toBeLessThanOrEqual(100)
    })
  }
})
