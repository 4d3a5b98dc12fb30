// The limits that take gigabytes to reach. `npm run test:limits` runs them.
import { constants } from 'node:buffer'
import { describe, expect, it } from 'vitest'
import { bomb, outcomes, saying, sparseFile, tooLarge } from './support/capped'

describe('a buffered body', () => {
  it('of 2 GiB is an error that points to streaming', async () => {
    expect(await outcomes(4600, `curly('file://${sparseFile(2 ** 31)}')`)).toEqual([tooLarge('2 GiB')])
  })

  it('from a compression bomb is an error that points to streaming', async () => {
    expect(await outcomes(1600, `viaCurl('${(await bomb()).url}')`)).toEqual([tooLarge('string')])
  })

  it('one byte longer than a string is an error that points to streaming', async () => {
    const file = sparseFile(constants.MAX_STRING_LENGTH + 1)
    const asText = "{ curlyResponseBodyParsers: { '*': curly.defaultResponseBodyParsers['text/*'] } }"
    expect(await outcomes(1600, `curly('file://${file}', ${asText})`)).toEqual([tooLarge('string')])
  })
})

it('limits the HSTS entries that are given at once', async () => {
  expect(await outcomes(1600, "new HstsStore(Array(4_000_001).fill({ host: 'a.test' }))")).toEqual([
    saying('4000000'),
  ])
})
