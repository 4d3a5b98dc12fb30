import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, watch } from 'node:fs'
import { dirname } from 'node:path'
import { HstsStore } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { ROOT, tempFile } from '../support'

const OLD = 'old.test "unlimited"\n'
const COUNT = 20_000
const ENTRIES = `Array.from({ length: ${COUNT} }, (_, i) => ({ host: 'host-' + i + '.test' }))`

describe.each([
  ['HstsStore#save', `const store = new HstsStore(${ENTRIES}); const save = () => store.save(path)`],
  [
    'close() with the HSTS option',
    `const original = new Easy().hstsRead(() => ${ENTRIES}).dupHandle()
     original.hstsRead(null)
     const save = () => { const easy = original.dupHandle(); easy.setOpt('HSTS', path); easy.close() }`,
  ],
])('%s', (_name, setUp) => {
  const program = (body: string) =>
    `const { Easy, HstsStore } = require('curlwire'); const path = process.argv[1]; ${setUp}; (async () => { ${body} })()`

  // Each save changes the folder several times: these fall in the first save and in the next.
  it.each([2, 9])('leaves the old file or the new one when killed at change %i', async (changes) => {
    const path = tempFile('hsts', OLD)
    const child = spawn(process.execPath, ['-e', program('for (;;) await save()'), path], { cwd: ROOT })
    onTestFinished(() => void child.kill('SIGKILL'))
    let seen = 0
    const watcher = watch(dirname(path), () => ++seen === changes && child.kill('SIGKILL'))
    const [, signal] = await once(child, 'exit')
    watcher.close()

    expect(signal).toBe('SIGKILL')
    const text = readFileSync(path, 'utf8')
    const newLines = text.match(/^host-\d+\.test "unlimited"\n/gm)?.length
    expect(text === OLD || newLines === COUNT).toBe(true)
  })

  it('keeps the old file and reports it when the disk takes no more', () => {
    const path = tempFile('hsts', OLD)
    // A limit on file size cuts a write short and fails the next, as a full disk does, and needs no root.
    const script = program('try { await save() } catch (error) { console.log(error.code, error.message) }')
    const command = ['-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, '-e', script, path]
    const { stdout } = spawnSync('sh', command, { cwd: ROOT, encoding: 'utf8' })

    expect(stdout).toContain(`EFBIG Cannot save the HSTS file ${path}`)
    expect(readFileSync(path, 'utf8')).toBe(OLD)
    expect(readdirSync(dirname(path))).toEqual(['hsts'])
  })
})

it.each(['utf8', 'utf16le'] as const)(
  'refuses to save a store over a preload list in %s',
  async (encoding) => {
    const list = Buffer.from(
      '\ufeff// A list.\n{ "entries": [{ "name": "a.test", "mode": "force-https" }] }',
      encoding,
    )
    const path = tempFile('preload.json', list)
    const store = await HstsStore.load(path)
    await expect(store.save(path)).rejects.toThrow(/preload list.*another path/)
    expect([readFileSync(path), readdirSync(dirname(path))]).toEqual([list, ['preload.json']])
  },
)
