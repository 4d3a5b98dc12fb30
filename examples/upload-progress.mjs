// An upload with a progress bar. The size of the file is inferred, so the total is known from the start.
import { createReadStream } from 'node:fs'
import { CurlMime, curly } from 'curlwire'
import { formServer } from './support/form-server.mjs'

const WIDTH = 40
const MIB = 1024 * 1024
let shown = ''

function showProgress(_downloadTotal, _downloaded, total, sent) {
  const share = total > 0 ? sent / total : 0
  const bar = `[${'#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH)}] ${Math.floor(share * 100)}%`
  if (bar !== shown) process.stdout.write(process.stdout.isTTY ? `\r${bar}` : `${bar}\n`)
  shown = bar
  // Any other result cancels the upload.
  return 0
}

// Any large file will do, and every machine that runs this has Node itself.
const form = new CurlMime().append('program', createReadStream(process.execPath, { end: 8 * MIB - 1 }))

const { data } = await curly.post(await formServer(), {
  curlyMimePost: form,
  curlyProgressCallback: showProgress,
  // Slow enough to watch.
  maxSendSpeedLarge: 8 * MIB,
})
console.log(`\n${data}`)
