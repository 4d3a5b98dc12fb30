import { expect, it } from 'vitest'
import { httpServer, runScript } from '../support'

it('gives a debug callback no chance to close the handle in the middle of setOpt', async () => {
  const server = await httpServer()
  const exit = await runScript(
    `import { Easy, Multi } from 'curlwire'
    const easy = new Easy()
    let inSetOpt = false
    easy.setOpt('URL', '${server.url}')
    easy.setOpt('VERBOSE', true)
    easy.setOpt('DEBUGFUNCTION', () => {
      if (inSetOpt) easy.close()
      return 0
    })
    const outcome = new Multi().perform(easy)
    inSetOpt = true
    easy.setOpt('COOKIELIST', 'Set-Cookie: a=b; domain=127.0.0.1')
    inSetOpt = false
    await outcome`,
  )
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  expect(server.requests[0]?.headers.cookie).toBe('a=b')
})
