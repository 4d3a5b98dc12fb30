import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Curl } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { runFile, tempDir } from '../support'
import { DEADLINE } from '../support/budget'

const isBundledOnLinux = process.platform === 'linux' && Curl.getVersionInfo().source === 'bundled'

// limits.dns.ts runs the same program against the system's resolver and a real server.
describe.runIf(isBundledOnLinux)('while look-ups hang', () => {
  async function run(way: string, count: number) {
    const folder = tempDir()
    const shim = join(folder, 'scripted_lookup.so')
    execFileSync('cc', ['-shared', '-fPIC', '-o', shim, join(__dirname, 'support/scripted_lookup.c'), '-ldl'])
    writeFileSync(join(folder, 'good.test'), '')
    const exit = await runFile(join(__dirname, 'support/hung-lookups.mjs'), {
      args: [way, String(count)],
      deadline: DEADLINE,
      env: { LD_PRELOAD: `${process.env.LD_PRELOAD ?? ''} ${shim}`.trim(), LOOKUP_FOLDER: folder },
    })
    expect(exit).toMatchObject({ code: 0, stderr: '' })
    return JSON.parse(exit.stdout)
  }

  it.each(['aborts', 'time-outs', 'ports', 'multis'])(
    'one name takes few threads and holds up no other, with many %s',
    async (way) => {
      const { threads, others } = await run(way, 100)
      expect(threads).toBeLessThanOrEqual(64)
      expect(others).toEqual(['ok', 'ok'])
    },
  )

  it('many names take no more than the pool has', async () => {
    expect((await run('names', 200)).threads).toBeLessThanOrEqual(256)
  })
})
