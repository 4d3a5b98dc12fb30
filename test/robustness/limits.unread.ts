import { createHash } from 'node:crypto'
import { Curl } from 'curlwire'
import { expect, it } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import { httpServer, noise, runScript } from '../support'
import { MiB } from '../support/uploads/send'

const COUNT = 200

it.runIf(Curl.getVersionInfo().source === 'bundled')(
  'holds under 1 MiB for each unread HTTP/3 response',
  async () => {
    const content = noise(8 * MiB)
    const { url, caFile } = await http3Server((await httpServer((_req, res) => res.end(content))).port)
    const exit = await runScript(
      `import { createHash } from 'node:crypto'
      import { setTimeout as sleep } from 'node:timers/promises'
      import { CurlHttpVersion, curly } from 'curlwire'
      const options = { caInfo: ${JSON.stringify(caFile)}, httpVersion: CurlHttpVersion.V3Only }
      const before = process.memoryUsage.rss()
      const open = () => curly('${url}', { ...options, curlyStreamResponse: true })
      const responses = await Promise.all(Array.from({ length: ${COUNT} }, open))
      await sleep(8000)
      const grown = process.memoryUsage.rss() - before
      const hash = createHash('sha256')
      for await (const chunk of responses[0].data) hash.update(chunk)
      console.log(JSON.stringify({ grown, hash: hash.digest('hex') }))
      process.exit()`,
      { deadline: 120_000 },
    )
    expect(exit).toMatchObject({ code: 0, stderr: '' })
    const { grown, hash } = JSON.parse(exit.stdout)
    console.log(`${Math.round(grown / 1e6)} MB`)
    expect(grown).toBeLessThan(COUNT * MiB)
    expect(hash).toBe(createHash('sha256').update(content).digest('hex'))
  },
)
