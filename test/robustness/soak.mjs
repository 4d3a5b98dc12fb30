// Mixed requests over HTTP/1.1, 2 and 3, with aborts, time-outs, pauses and failures. Fails unless memory and
// descriptors stay level. HTTP/3 needs a libcurl that has it, such as that of CURLWIRE_LIBCURL=latest.
//   npm run test:soak -- [requests, default 1000000] [most minutes, default 30]
import { once } from 'node:events'
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { Curl, CurlMime, curly, Easy, HstsStore, Multi } from 'curlwire'
import { Member } from './model/crowd/member.mjs'
import { drawMembers } from './model/crowd/plans.mjs'
import { GATEWAYS, LINKS } from './model/links.mjs'
import { forkOrigin } from './support/origin.mjs'
import { payload } from './support/payload.mjs'

const [total = 1_000_000, minutes = 30] = process.argv.slice(2).map(Number)
const ROUNDS = 20
const CONCURRENCY = 16
const CROWD = 10
/** What the later half of the rounds may exceed the earlier half by. */
const SLACK = { rssMib: 16, heapMib: 2, descriptors: 2 * CONCURRENCY }

const origin = await forkOrigin(GATEWAYS)
const folder = mkdtempSync(join(tmpdir(), 'curlwire-soak-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
setTimeout(fail, minutes * 60_000, `Not done in ${minutes} minutes`).unref()

const BODY = payload(700)
const [caInfo, file] = [join(folder, 'ca.pem'), join(folder, 'payload')]
writeFileSync(caInfo, origin.ca)
writeFileSync(file, BODY)
const hstsStore = new HstsStore([{ host: '127.0.0.1' }])
const multi = new Multi()
const links = Object.keys(LINKS)
const venues = links.map(() => ({
  origin,
  folder,
  multi: new Multi(),
  options: { CAINFO: caInfo },
  duration: 20,
}))

function fail(message) {
  console.error(message)
  process.exit(1)
}

const check = ({ statusCode, data }) =>
  (statusCode === 200 && BODY.equals(Buffer.from(data))) || fail(`A wrong reply, with status ${statusCode}`)
const mustFail = (request) => request.then(() => fail('A request that must fail succeeded'), Boolean)

/** Each with its share of a hundred requests. */
const KINDS = [
  [54, (at) => curly(`${at}/whole/700/0`, { caInfo }).then(check)],
  [1, (at) => curly(`${at}/whole/700/0`, { caInfo, FORBID_REUSE: true }).then(check)],
  [10, (at) => curly.post(`${at}/whole/700/1`, { caInfo, postFields: BODY }).then(check)],
  [2, (at) => curly(`${at}/redirect/700/0`, { caInfo, followLocation: true }).then(check)],
  [2, () => curly(`${origin.https.replace('s:', ':')}/whole/700/0`, { caInfo, hstsStore }).then(check)],
  [1, runCrowd],
  [4, sendForm],
  [4, readStream],
  [8, useCurl],
  [8, useMulti],
  [2, abort],
  [2, (at) => mustFail(curly(`${at}/cut/700/0`, { caInfo }))],
  [2, (at) => mustFail(curly(`${at}/whole/700/0`, { caInfo, writeFunction: () => null.planted }))],
].flatMap(([share, kind]) => Array(share).fill(kind))

/** A small crowd of the model's, through nginx or Caddy. Half of its transfers meet a mishap. */
function runCrowd(_at, index) {
  const turn = Math.floor(index / KINDS.length) % links.length
  const run = async (plan) => {
    const fault = await new Member(venues[turn], plan).run()
    if (fault) fail(`${JSON.stringify(plan)} ${fault}`)
  }
  return Promise.all(drawMembers(index, links[turn], CROWD, [16, 700, 70_000]).map(run))
}

function sendForm(at) {
  const form = new CurlMime()
  form.addPart().setName('data').setData(BODY)
  form.addPart().setName('file').setFileData(file)
  form
    .addPart()
    .setName('stream')
    .setDataStream(Readable.from([BODY]))
  return curly.post(`${at}/whole/700/3`, { caInfo, curlyMimePost: form }).then(check)
}

async function readStream(at) {
  const { statusCode, data } = await curly(`${at}/whole/700/0`, { caInfo, curlyStreamResponse: true })
  check({ statusCode, data: Buffer.concat(await data.toArray()) })
}

async function useCurl(at) {
  const curl = new Curl().setOpt('URL', `${at}/whole/700/0`).setOpt('CAINFO', caInfo)
  const [statusCode, data] = await once(curl.perform(), 'end')
  curl.close()
  check({ statusCode, data })
}

/** Leaves the handle to the collector. */
async function useMulti(at) {
  const easy = new Easy()
  const chunks = []
  easy.setOpt('URL', `${at}/whole/700/0`)
  easy.setOpt('CAINFO', caInfo)
  easy.setOpt('WRITEFUNCTION', (chunk) => chunks.push(chunk) && chunk.length)
  multi.removeHandle(await multi.perform(easy))
  check({ statusCode: easy.getInfo('RESPONSE_CODE').data, data: Buffer.concat(chunks) })
}

async function abort(at) {
  const controller = new AbortController()
  const options = { caInfo, curlyStreamResponse: true, signal: controller.signal }
  const { data } = await curly(`${at}/stall/700/0`, options)
  controller.abort()
  await mustFail(data.toArray())
}

async function measure() {
  // Finalizers run a turn after the collection.
  for (const _ of [1, 2]) {
    globalThis.gc()
    await sleep(10)
  }
  const { rss, heapUsed } = process.memoryUsage()
  const mib = (bytes) => Math.round(bytes / 2 ** 20 / 0.1) / 10
  return { rssMib: mib(rss), heapMib: mib(heapUsed), descriptors: readdirSync('/dev/fd').length }
}

const samples = []
let started = 0
for (let round = 1; round <= ROUNDS; round++) {
  const work = async () => {
    while (started < (total * round) / ROUNDS) {
      const index = started++
      // 37 and 3 share no factor with 100, so every kind meets both protocols, and kinds are interleaved.
      await KINDS[(index * 37) % KINDS.length](index % 3 ? origin.http : origin.https, index)
    }
  }
  await Promise.all(Array.from({ length: CONCURRENCY }, work))
  samples.push(await measure())
  console.log(`${started} requests, ${Math.round(process.uptime())} s: ${JSON.stringify(samples.at(-1))}`)
}

for (const [name, slack] of Object.entries(SLACK)) {
  const peak = (half) => Math.max(...half.map((sample) => sample[name]))
  const growth = peak(samples.slice(ROUNDS / 2)) - peak(samples.slice(0, ROUNDS / 2))
  if (growth > slack) fail(`${name} grew by ${growth}`)
}
console.log('Memory and descriptors stayed level')
