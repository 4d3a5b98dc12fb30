// What `require` leaves for later, because it is slow to load and many programs never need it.
import { expect, it } from 'vitest'
import { httpServer, runScript } from '../support'

const PRELUDE = `
  const before = new Set(process.moduleLoadList)
  const { CurlEasyError, fetch } = require('curlwire')`

async function run(script: string) {
  const exit = await runScript(`${PRELUDE}\n${script}`, { commonjs: true })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  return JSON.parse(exit.stdout)
}

it("require loads neither Node's fetch, nor its modules for networks and compression", async () => {
  const loaded = await run(`const added = process.moduleLoadList.filter((name) => !before.has(name))
    console.log(JSON.stringify(added))`)
  expect(loaded.filter((name) => /^NativeModule (crypto|tls|http|zlib|.*undici)$/.test(name))).toEqual([])
})

it("fetch, which loads late, throws the package's own classes, with readable stacks", async () => {
  const server = await httpServer((req) => req.socket.destroy())
  const [isOurs, stack] = await run(`
    Promise.all([fetch('${server.url}'), fetch('${server.url}', { method: 'GET', body: 'a' })].map((each) => each.catch((error) => error)))
      .then(([cut, refused]) => console.log(JSON.stringify([cut.cause instanceof CurlEasyError, refused.stack])))`)
  expect(isOurs).toBe(true)
  expect(stack).toMatch(/at readRequest \(.*index\.js:\d+:\d{1,2}\)/)
})
