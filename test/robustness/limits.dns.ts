import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { Curl } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { tempDir } from '../support'

const support = (name: string) => join(__dirname, 'support', name)

async function run(way: string) {
  const program = [support('with-silent-dns.mjs'), tempDir(), support('hung-lookups.mjs'), way, '2500']
  const { stdout } = await promisify(execFile)('unshare', ['-rnm', process.execPath, ...program])
  console.log(way, stdout.trim())
  return JSON.parse(stdout)
}

describe.runIf(Curl.getVersionInfo().source === 'bundled')('2,500 look-ups at a silent DNS server', () => {
  it.each(['aborts', 'time-outs', 'ports', 'multis'])('take few threads for one name: %s', async (way) => {
    const { threads, others } = await run(way)
    expect(threads).toBeLessThanOrEqual(64)
    expect(others).toEqual(['ok', 'ok'])
  })

  it('take no more than the pool has for as many names', async () => {
    expect((await run('names')).threads).toBeLessThanOrEqual(256)
  })
})
