import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { EOL } from 'node:os'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { runScript, tempDir, tempFile, testAuthority } from '../support'

it('writes to SSLKEYLOGFILE the secrets that the server derives', async () => {
  const authority = await testAuthority()
  const server = createServer(await authority.issue(), (_, res) => res.setHeader('connection', 'close').end())
  const secrets: string[] = []
  server.on('keylog', (line) => secrets.push(String(line).trim().toLowerCase()))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())

  const SSLKEYLOGFILE = join(tempDir(), 'keys.log')
  const script = `import { curly } from 'curlwire'
    await curly(process.argv[2], { caInfo: process.argv[3] })`
  const args = [`https://127.0.0.1:${server.address().port}/`, tempFile('ca.pem', authority.cert)]
  expect(await runScript(script, { args, env: { SSLKEYLOGFILE } })).toMatchObject({ code: 0, stderr: '' })

  const logged = readFileSync(SSLKEYLOGFILE, 'utf8').trim().toLowerCase().split(EOL)
  expect(logged.toSorted()).toEqual(secrets.toSorted())
})
