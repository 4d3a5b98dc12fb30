import { once } from 'node:events'
import timers from 'node:timers/promises'
import { CurlCode, CurlFeature, curly } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { failure, newCurl, perform } from '../support'
import { rawReply } from '../support/handles'

const { setTimeout: sleep } = timers

const SETUPS = {
  'fake timers'() {
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
  },
  'no global setImmediate'() {
    const real = setImmediate
    Reflect.deleteProperty(globalThis, 'setImmediate')
    onTestFinished(() => void Object.assign(globalThis, { setImmediate: real }))
  },
}

describe.each(Object.entries(SETUPS))('with %s', (_name, setUp) => {
  it("curly's stream fails when its body is cut", async () => {
    const url = await rawReply('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nabc')
    setUp()
    const { data } = await curly(url, { curlyStreamResponse: true })
    expect((await failure(data.toArray())).code).toBe(CurlCode.CURLE_PARTIAL_FILE)
  })

  it('a Curl fails when its stream is destroyed after the last byte has come', async () => {
    const URL = await rawReply('HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nabc')
    setUp()
    const curl = newCurl({ URL }).enable(CurlFeature.StreamResponse)
    const outcome = failure(perform(curl))
    const [stream] = await once(curl, 'stream')
    while (!stream._readableState.ended) await sleep(1)
    stream.destroy()
    expect((await outcome).code).toBe(CurlCode.CURLE_ABORTED_BY_CALLBACK)
  })
})
