// Windows cannot rename over a file that is open.
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { Worker } from 'node:worker_threads'
import { curly, Easy, HstsStore } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { failure, httpServer, IS_WINDOWS, tempFile } from '../support'

const OLD = 'old.test "unlimited"\n'

/** A file that another thread holds open, until a draft has been beside it for `milliseconds`. */
async function heldFile(milliseconds: number): Promise<string> {
  const path = tempFile('file', OLD)
  const hold = `
    const fs = require('node:fs')
    const fd = fs.openSync(${JSON.stringify(path)})
    require('node:worker_threads').parentPort.postMessage('open')
    const waiting = setInterval(() => {
      if (fs.readdirSync(${JSON.stringify(dirname(path))}).length === 1) return
      clearInterval(waiting)
      setTimeout(() => fs.closeSync(fd), ${milliseconds})
    }, 5)`
  const worker = new Worker(hold, { eval: true, execArgv: [] })
  onTestFinished(async () => void (await worker.terminate()))
  await once(worker, 'message')
  return path
}

async function closeWith(path: string) {
  const original = new Easy().hstsRead(() => [{ host: 'new.test' }])
  const easy = original.dupHandle()
  original.close()
  easy.setOpt('HSTS', path)
  easy.close()
}

async function download(path: string) {
  await curly((await httpServer((_req, res) => res.end('new.test'))).url, { curlyOutputFile: path })
}

describe.each([
  ['HstsStore#save', (path: string) => new HstsStore([{ host: 'new.test' }]).save(path)],
  ['close() with the HSTS option', closeWith],
  ['curlyOutputFile', download],
])('%s', (_name, write) => {
  it('replaces a file that a reader has open for a moment', async () => {
    const path = await heldFile(200)
    await write(path)
    expect(readFileSync(path, 'utf8')).toContain('new.test')
    expect(readdirSync(dirname(path))).toEqual(['file'])
  })

  it.runIf(IS_WINDOWS)('leaves a file that stays open, and says to close it', async () => {
    const path = await heldFile(60_000)
    expect((await failure(write(path))).message).toContain('Close the file wherever it is open')
    expect([readdirSync(dirname(path)), readFileSync(path, 'utf8')]).toEqual([['file'], OLD])
  })
})
