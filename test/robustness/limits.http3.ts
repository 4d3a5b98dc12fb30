import { setTimeout as sleep } from 'node:timers/promises'
import { CurlHttpVersion, curly } from 'curlwire'
import { expect, it } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import { digest, hasFeature, httpServer, noise } from '../support'

/** Caddy drops a connection that has been silent for 30 seconds. */
const PAST_IDLE_TIMEOUT = 35_000

it.runIf(hasFeature('HTTP3'))('keeps the connection of an HTTP/3 download that stays paused', async () => {
  const content = noise(24 * 1024 * 1024)
  const { url, caFile } = await http3Server((await httpServer((_req, res) => res.end(content))).port)
  const options = { caInfo: caFile, httpVersion: CurlHttpVersion.V3Only, timeout: 60 }
  const { data } = await curly(url, { ...options, curlyStreamResponse: true })
  await sleep(PAST_IDLE_TIMEOUT)
  expect(digest(Buffer.concat(await data.toArray()))).toBe(digest(content))
})
