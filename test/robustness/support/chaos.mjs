// Runs one scene of chaos.test.ts against real servers, and prints its tally: chaos.mjs <scene> <JSON of its sizes>.
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { CurlHttpVersion, curly } from 'curlwire'
import { generate } from 'selfsigned'
import { startRelay } from './chaos-relay.mjs'
import { startGateway } from './origin-gateways.mjs'
import { payload } from './payload.mjs'

const BODY = payload(20_000)
const hashOf = (bytes) => createHash('sha1').update(bytes).digest('hex')
const HASH = hashOf(BODY)
const many = (length, make) => Promise.all(Array.from({ length }, (_, index) => make(index)))
const descriptors = () => readdirSync('/proc/self/fd').length

const { cert, private: key } = await generate([{ name: 'commonName', value: 'curlwire test' }], {
  keyType: 'ec',
  algorithm: 'sha256',
  extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }],
})
const upstream = createServer((_req, res) => res.end(BODY))
await once(upstream.listen(0, '127.0.0.1'), 'listening')
const start = (name) =>
  startGateway(name, { upstreamPort: upstream.address().port, cert, key, stock: { body: BODY } })

// Each gateway listens for the end of the process.
process.setMaxListeners(0)

const tally = { whole: 0, wrong: 0, failures: {} }

async function get(url, version) {
  try {
    const options = {
      caInfoBlob: cert,
      httpVersion: CurlHttpVersion[version],
      curlyResponseBodyParser: false,
    }
    const { data } = await curly(`${url}/body`, options)
    tally[hashOf(data) === HASH ? 'whole' : 'wrong']++
  } catch ({ message }) {
    tally.failures[message] = (tally.failures[message] ?? 0) + 1
  }
}

const SCENES = {
  async reloads({ server, version, seconds, isRelayed }) {
    const gateway = await start(server)
    const relay = isRelayed && (await startRelay(gateway.url))
    setInterval(gateway.reload, 500)
    if (relay) setInterval(relay.strike, 100)
    const end = Date.now() + seconds * 1000
    await many(32, async (index) => {
      // The pauses leave some connections idle at each reload.
      for (; Date.now() < end; await sleep(index * 2)) await get((relay || gateway).url, version)
    })
  },

  async crowd({ requests, rounds }) {
    const { url } = await start('nginx')
    const before = descriptors()
    tally.mostOpen = 0
    setInterval(() => (tally.mostOpen = Math.max(tally.mostOpen, descriptors() - before)), 5)
    for (let round = 0; round < rounds; round++) await many(requests, () => get(url, 'V2_0'))
  },

  async burst({ requests, origins }) {
    const gateways = []
    while (gateways.length < origins) gateways.push(await start('nginx'))
    const before = descriptors()
    await many(requests, (index) => get(gateways[index % origins].url, 'V1_1'))
    tally.mostOpen = descriptors() - before
    await sleep(10_000)
    tally.leftOpen = descriptors() - before
  },
}

await SCENES[process.argv[2]](JSON.parse(process.argv[3]))
console.log(JSON.stringify(tally))
process.exit()
