// What `require` leaves for later. Parsing these files is most of what it would otherwise cost.
import { expect, it } from 'vitest'
import { httpServer, runScript } from '../support'

const PRELUDE = `
  const before = new Set(process.moduleLoadList)
  const { CurlEasyError, CurlMime, curly, fetch } = require('curlwire')
  const loaded = () => [
    ...Object.keys(require.cache).flatMap((path) => path.match(/(?<=internal-)(?!binary)[\\w-]+(?=\\.js$)/) ?? []),
    ...['stream', 'crypto', 'tls', 'http'].filter((name) => {
      const entry = 'NativeModule ' + name
      return process.moduleLoadList.includes(entry) && !before.has(entry)
    }),
  ]`

async function run(script: string) {
  const exit = await runScript(`${PRELUDE}\n${script}`, { commonjs: true })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  return JSON.parse(exit.stdout)
}

it('require loads none of it', async () => {
  expect(await run('const now = loaded(); console.log(JSON.stringify(now))')).toEqual([])
})

it.each([
  ['fetch', 'fetch(url).then((response) => response.text())'],
  ['response-stream', 'curly.get(url, { curlyStreamResponse: true }).then(({ data }) => data.toArray())'],
  ['encode', "new CurlMime().append('a', 'b').encode().then((form) => form.stream().toArray())"],
])('%s loads when it is used, and the others do not', async (name, call) => {
  const server = await httpServer()
  const loaded = await run(`const url = '${server.url}'
    ${call}.then(() => console.log(JSON.stringify(loaded())))`)
  expect(loaded.filter((each) => ['fetch', 'response-stream', 'encode'].includes(each))).toEqual([name])
})

it("code that loads late throws the package's own classes, with readable stacks", async () => {
  const server = await httpServer((req) => req.socket.destroy())
  const [isOurs, stack] = await run(`
    Promise.all([fetch('${server.url}'), fetch('${server.url}', { method: 'GET', body: 'a' })].map((each) => each.catch((error) => error)))
      .then(([cut, refused]) => console.log(JSON.stringify([cut.cause instanceof CurlEasyError, refused.stack])))`)
  expect(isOurs).toBe(true)
  expect(stack).toMatch(/at readRequest \(.*internal-fetch\.js:\d+:\d{1,2}\)/)
})
