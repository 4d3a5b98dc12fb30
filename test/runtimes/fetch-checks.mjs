import assert from 'node:assert/strict'
import { openAsBlob } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { CONTENT, HASH, hashOfBlocks, hashOfStream, inPieces, sha256 } from './content.mjs'

export function fetchChecks({ curlwire, file, url, secureHost, caInfo, hasClosed }) {
  const { createFetch, fetch } = curlwire
  const echo = async (...args) => (await fetch(...args)).json()
  const blocks = (count) => fetch(`${url}/blocks?count=${count}`)
  const streamOf = (bytes) => {
    const pieces = inPieces(bytes)
    let count = 0
    return new ReadableStream({
      async pull(controller) {
        if (++count === 5) await sleep(20)
        const { done, value } = await pieces.next()
        done ? controller.close() : controller.enqueue(new Uint8Array(value))
      },
    })
  }

  return {
    async 'fetch: the head of a redirected response'() {
      const response = await fetch(`${url}/redirect?to=/echo`, { headers: { 'x-name': 'value' } })
      const { ok, status, statusText, redirected, headers, bodyUsed } = response
      assert.deepEqual([ok, status, statusText, redirected, bodyUsed], [true, 200, 'OK', true, false])
      assert.deepEqual([response.url, headers.getSetCookie()], [`${url}/echo`, ['a=1', 'b=2']])
      assert.throws(() => headers.set('a', 'b'), TypeError)
      assert.equal((await response.json()).headers['x-name'], 'value')
      assert.equal(response.bodyUsed, true)
      await assert.rejects(response.text(), TypeError)
    },

    async 'fetch: every way to read a body'() {
      const readers = {
        text: (response) => response.text(),
        bytes: (response) => response.bytes(),
        arrayBuffer: async (response) => Buffer.from(await response.arrayBuffer()),
        blob: async (response) => (await response.blob()).text(),
        clone: async (response) => (await Promise.all([response.clone().text(), response.text()]))[0],
        cloned: async (response) => (await Promise.all([response.clone().text(), response.text()]))[1],
        wrapped: (response) => new Response(response.body, response).text(),
        borrowed: (response) => Response.prototype.text.call(response),
      }
      for (const count of [1, 40]) {
        for (const [name, read] of Object.entries(readers)) {
          const response = await blocks(count)
          assert.ok(response instanceof Response)
          assert.equal(sha256(await read(response)), hashOfBlocks(count), name)
        }
      }
      assert.equal(await hashOfStream((await blocks(400)).body), hashOfBlocks(400))
    },

    async 'fetch: every kind of body, given directly and in a Request'() {
      const bodies = [() => CONTENT, () => new Blob([CONTENT]), () => streamOf(CONTENT)]
      for (const [index, make] of bodies.entries()) {
        const init = () => ({ method: 'PUT', body: make(), duplex: 'half' })
        const length = index < 2 ? `${CONTENT.length}` : undefined
        for (const args of [[`${url}/echo`, init()], [new Request(`${url}/echo`, init())]]) {
          const { method, hash, headers } = await echo(...args)
          assert.deepEqual([method, hash, headers['content-length']], ['PUT', HASH, length])
        }
      }
      const { hash } = await echo(`${url}/echo`, { method: 'post', body: inPieces(CONTENT), duplex: 'half' })
      assert.equal(hash, HASH)
      const params = new Request(`${url}/echo`, { method: 'POST', body: new URLSearchParams({ a: 'b' }) })
      assert.match((await echo(params)).headers['content-type'], /^application\/x-www-form-urlencoded/)
    },

    async 'fetch: an endless stream in a Request is sent as it comes, and cancelled by an abort'() {
      const controller = new AbortController()
      let count = 0
      let body
      const cancelled = new Promise((cancel) => {
        const pull = (stream) =>
          ++count === 40 ? controller.abort() : stream.enqueue(new Uint8Array(CONTENT))
        body = new ReadableStream({ pull, cancel })
      })
      const request = new Request(`${url}/silence?name=request`, { method: 'PUT', body, duplex: 'half' })
      await assert.rejects(fetch(request, { signal: controller.signal }), { name: 'AbortError' })
      await cancelled
      assert.equal(await hasClosed('request'), true)
    },

    async 'fetch: a Request with an endless stream of small chunks leaves time for an abort'() {
      let count = 0
      const body = new ReadableStream({
        async pull(stream) {
          if (++count > 100_000) await sleep(1000, undefined, { ref: false })
          stream.enqueue(new Uint8Array(16))
        },
      })
      const request = new Request(`${url}/silence`, { method: 'PUT', body, duplex: 'half' })
      const controller = new AbortController()
      setImmediate(() => controller.abort())
      await assert.rejects(fetch(request, { signal: controller.signal }), { name: 'AbortError' })
      assert.ok(count < 100_000)
    },

    async 'fetch: an empty body in a Request has a length'() {
      const { headers } = await echo(new Request(`${url}/echo`, { method: 'POST', body: '' }))
      assert.equal(headers['content-length'], '0')
    },

    async 'fetch: integrity, a referrer and a method in small letters'() {
      await assert.rejects(fetch(`${url}/echo`, { integrity: `sha256-${'A'.repeat(43)}=` }), TypeError)
      const { method, headers } = await echo(`${url}/echo`, { method: 'put', referrer: `${url}/page` })
      assert.deepEqual([method, headers.referer], ['PUT', `${url}/page`])
    },

    async 'fetch: FormData'() {
      const body = new FormData()
      body.append('text', 'grüße')
      body.append('small', new Blob(['small']), 'a')
      body.append('large', await openAsBlob(file('large', CONTENT)), 'b')
      const expected = { text: 'grüße', small: `a ${sha256('small')}`, large: `b ${HASH}` }
      assert.deepEqual(await echo(`${url}/form?to=/form`, { method: 'POST', body }), expected)
      assert.deepEqual(await echo(new Request(`${url}/form?to=/form`, { method: 'POST', body })), expected)
      const request = new Request(`${url}/form`, { method: 'POST', body })
      assert.deepEqual(await echo(request, { redirect: 'error' }), expected)
      const typed = await echo(`${url}/form`, {
        method: 'POST',
        body,
        headers: new Headers({ a: 'b' }),
        cache: 'no-store',
      })
      assert.deepEqual(typed, expected)
    },

    async 'fetch: compressed bodies'() {
      for (const encoding of ['gzip', 'br', 'zstd'])
        assert.equal(await (await fetch(`${url}/encoded?as=${encoding}`)).text(), 'hello')
    },

    async 'fetch: HSTS'() {
      const strict = createFetch({ caInfo, hstsRead: () => [{ host: 'localhost' }] })
      const response = await strict(`${url}/redirect?to=http://${secureHost}/echo`)
      assert.equal((await response.json()).isSecure, true)
    },

    async 'fetch: aborts before and during the body, and a cancelled body'() {
      await assert.rejects(fetch(`${url}/silence`, { signal: AbortSignal.timeout(50) }), {
        name: 'TimeoutError',
      })
      const controller = new AbortController()
      const request = new Request(`${url}/blocks?count=Infinity&name=aborted`, { signal: controller.signal })
      const reader = (await fetch(request)).body.getReader()
      await reader.read()
      controller.abort()
      await assert.rejects(reader.read(), { name: 'AbortError' })
      await (await fetch(`${url}/blocks?count=Infinity&name=cancelled`)).body.cancel()
      assert.deepEqual([await hasClosed('aborted'), await hasClosed('cancelled')], [true, true])
    },

    async 'fetch: a cut body and a bad request are errors'() {
      await assert.rejects(
        fetch(`${url}/cut`).then((response) => response.text()),
        TypeError,
      )
      await assert.rejects(fetch(`${url}/echo`, { body: 'with a GET' }), TypeError)
      await assert.rejects(fetch(`${url}/echo`, { method: 'trace' }), TypeError)
      await assert.rejects(fetch(`${url.replace('//', '//user:secret@')}/echo`), TypeError)
      await assert.rejects(fetch(`${url}/echo`, { headers: { a: 'b\r\nc: d' } }), TypeError)
      await assert.rejects(fetch(`${url}/echo`, { method: 'GET / HTTP/1.1\r\n' }), TypeError)
      await assert.rejects(fetch(`${url}/redirect?to=/echo`, { redirect: 'error' }), TypeError)
    },
  }
}
