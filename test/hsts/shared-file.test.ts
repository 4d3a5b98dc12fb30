import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { Easy, HstsStore } from 'curlwire'
import { expect, it, onTestFinished } from 'vitest'
import { ROOT, runScript, tempDir } from '../support'
import { DEADLINE } from '../support/budget'

const hostsIn = async (path: string) => [...(await HstsStore.load(path))].map(({ host }) => host)

/** A handle takes its read callback's entries when it is duplicated, with no transfer. */
const SAVE = `
  const { Easy } = require('curlwire')
  function save(path, host) {
    const original = new Easy().hstsRead(() => [{ host }])
    const easy = original.dupHandle()
    easy.setOpt('HSTS', path)
    easy.close()
    original.close()
  }`

it(
  'keeps every host that four processes and a worker of each save at once',
  async () => {
    const path = join(tempDir(), 'hsts')
    const script = `${SAVE}
      const { isMainThread, threadId, Worker, workerData } = require('node:worker_threads')
      const fs = require('node:fs')
      const [path, gate] = workerData ?? process.argv.slice(2)
      if (isMainThread) new Worker(__filename, { workerData: [path, gate] })
      const name = process.pid + '-' + threadId
      fs.writeFileSync(gate + '/' + name, '')
      const waiting = setInterval(() => {
        if (fs.readdirSync(gate).length < 8) return
        clearInterval(waiting)
        for (let i = 0; i < 25; i++) save(path, 'host-' + i + '.' + name + '.test')
      }, 5)`
    const options = { commonjs: true, args: [path, tempDir()], deadline: DEADLINE }
    for (const exit of await Promise.all([1, 2, 3, 4].map(() => runScript(script, options)))) {
      expect(exit).toMatchObject({ code: 0, stderr: '' })
    }
    expect(await hostsIn(path)).toHaveLength(200)
    expect(readdirSync(dirname(path))).toEqual(['hsts'])
  },
  DEADLINE,
)

it('waits for a process that is in the middle of a save, until it is killed', async () => {
  const path = join(tempDir(), 'hsts')
  // The disk of this process never finishes a flush.
  const script = `
    const fs = require('node:fs')
    fs.fsyncSync = () => {
      fs.writeSync(1, 'saving')
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
    }
    ${SAVE}
    save(process.argv[1], 'killed.test')`
  const child = spawn(process.execPath, ['-e', script, path], { cwd: ROOT })
  onTestFinished(() => void child.kill('SIGKILL'))
  await once(child.stdout, 'data')

  const warnings: Error[] = []
  const onWarning = (warning: Error) => warnings.push(warning)
  process.on('warning', onWarning)
  onTestFinished(() => void process.off('warning', onWarning))
  const saved = new HstsStore([{ host: 'store.test' }]).save(path)
  await new Promise((resolve) => setTimeout(resolve, 200))
  expect(await hostsIn(path)).toEqual([])
  child.kill('SIGKILL')
  await saved

  const original = new Easy().hstsRead(() => [{ host: 'handle.test' }])
  const easy = original.dupHandle()
  easy.setOpt('HSTS', path)
  easy.close()
  original.close()
  expect(await hostsIn(path)).toEqual(['handle.test', 'store.test'])
  expect(warnings).toEqual([])
})
