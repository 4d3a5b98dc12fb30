// Runs crowds of transfers on shared HTTP/2 and HTTP/3 connections. Some of each crowd are aborted, time out or are
// paused, and the rest must bring their exact bytes. Each crowd has a seed of its own.
//   node main.mjs <first seed> <crowds> [seconds]      TRACE=1 prints each outcome, and the gateways' logs
// CURL_DEBUG prints libcurl's trace, of which the sanitized libcurl has more for a value such as `ids,http/3`.
import { mkdtempSync, rmSync, writeFileSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Multi } from 'curlwire'
import { forkOrigin } from '../../support/origin.mjs'
import { GATEWAYS, LINKS } from '../links.mjs'
import { Member } from './member.mjs'
import { drawCrowd } from './plans.mjs'

/** How long a crowd may go without any of its transfers ending. */
const PATIENCE = process.env.CURLWIRE_SANITIZE ? 40_000 : 10_000

const [firstSeed, crowds, seconds = Number.POSITIVE_INFINITY] = process.argv.slice(2).map(Number)
const origin = await forkOrigin(GATEWAYS)
const folder = mkdtempSync(join(tmpdir(), 'curlwire-crowd-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
const CAINFO = join(folder, 'ca.pem')
writeFileSync(CAINFO, origin.ca)

/** Totals over all crowds, which show that the model reaches what it is meant to. */
const tally = { crowds: 0, transfers: 0, mostOnOneConnection: 0, spared: {}, struck: {} }
const venues = new Map()
/** Milliseconds for each of its transfers, until half of the last crowd had ended. */
let pace = 5

function venueFor({ link, isCold }, seed) {
  if (isCold || !venues.has(link)) {
    venues.get(link)?.multi.close()
    // Each value of this option gives `curly`, `Curl` and `fetch` a multi, and so connections, of its own.
    const options = {
      CAINFO,
      NOPROXY: '*',
      DNS_CACHE_TIMEOUT: seed,
      VERBOSE: Boolean(process.env.CURL_DEBUG),
    }
    venues.set(link, { origin, folder, multi: new Multi(), options })
  }
  return venues.get(link)
}

function count({ plan, struckIn }) {
  const { link, mishap } = plan
  tally.transfers++
  if (mishap === 'none') tally.spared[link] = (tally.spared[link] ?? 0) + 1
  if (!struckIn) return
  tally.struck[mishap] ??= {}
  tally.struck[mishap][struckIn] = (tally.struck[mishap][struckIn] ?? 0) + 1
}

async function runCrowd(seed) {
  const crowd = drawCrowd(seed)
  const duration = Math.min(20 + pace * crowd.count, PATIENCE / 4)
  const venue = { ...venueFor(crowd, seed), duration }
  const start = Date.now()
  let ended = 0
  const members = crowd.members.map((plan) => new Member(venue, plan))
  const violate = (member, what) => {
    console.error(`Seed ${seed}: transfer ${member.id} ${JSON.stringify(member.plan)} ${what}`)
    process.exitCode = 1
  }
  const watchdog = setTimeout(() => {
    for (const member of members.filter(({ isOpen }) => isOpen)) {
      violate(member, `never settled, after the phase ${member.phase}`)
      member.abort()
    }
  }, PATIENCE)
  if (crowd.freezesFor > 0) origin.servers.send({ freeze: LINKS[crowd.link].gateway, for: crowd.freezesFor })
  await Promise.all(
    members.map(async (member) => {
      const fault = await member.run()
      if (process.env.TRACE)
        console.error(`${member.id} ended: ${member.via}, ${JSON.stringify(member.plan)}`)
      if (fault) violate(member, fault)
      if (++ended === crowd.count / 2) pace = (Date.now() - start) / crowd.count
      count(member)
      watchdog.refresh()
    }),
  )
  clearTimeout(watchdog)
  const sharers = members.map(({ via }) => members.filter((other) => via && other.via === via).length)
  tally.mostOnOneConnection = Math.max(tally.mostOnOneConnection, ...sharers)
  tally.crowds++
}

const deadline = Date.now() + seconds * 1000
for (let seed = firstSeed; seed < firstSeed + crowds && Date.now() < deadline; seed++) {
  // Written at once, so that a crash or a hang leaves its seed behind.
  writeSync(1, `seed ${seed}\n`)
  await runCrowd(seed)
}
for (const { multi } of venues.values()) multi.close()
console.log(JSON.stringify(tally))
