// The limits that take gigabytes or many seconds to reach. `npm run test:limits` runs them.

import { constants } from 'node:buffer'
import { pathToFileURL } from 'node:url'
import { gzipSync } from 'node:zlib'
import { CurlCode } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { httpServer } from '../support'
import { bomb, MIB, outcomes, saying, sparseFile, tooLarge } from './support/capped'

describe('a buffered body', () => {
  it('of 2 GiB is an error that points to streaming', async () => {
    expect(await outcomes(4600, `curly('${pathToFileURL(sparseFile(2 ** 31))}')`)).toEqual([
      tooLarge('2 GiB'),
    ])
  })

  it('from a compression bomb is an error that points to streaming', async () => {
    expect(await outcomes(1600, `viaCurl('${(await bomb()).url}')`)).toEqual([tooLarge('string')])
  })

  it('one byte longer than a string is an error that points to streaming', async () => {
    const file = sparseFile(constants.MAX_STRING_LENGTH + 1)
    const asText = "{ curlyResponseBodyParsers: { '*': curly.defaultResponseBodyParsers['text/*'] } }"
    expect(await outcomes(1600, `curly('${pathToFileURL(file)}', ${asText})`)).toEqual([tooLarge('string')])
  })
})

describe('a streamed body', () => {
  it('may grow by up to 64 MiB from one read of the socket', async () => {
    const { url } = await httpServer((req, res) => {
      const zeros = Buffer.alloc(Number(req.url?.slice(1)) * MIB)
      res.writeHead(200, { 'Content-Encoding': 'gzip, gzip' }).end(gzipSync(gzipSync(zeros, { level: 1 })))
    })
    const [under, over] = await outcomes(600, `streamed('${url}/63')`, `streamed('${url}/66')`)
    expect(under).toBe(63 * MIB)
    expect([CurlCode.CURLE_OUT_OF_MEMORY, CurlCode.CURLE_TOO_LARGE]).toContain(over.code)
  })
})

it('limits the HSTS entries that are given at once', async () => {
  expect(await outcomes(1600, "new HstsStore(Array(4_000_001).fill({ host: 'a.test' }))")).toEqual([
    saying('4000000'),
  ])
})
