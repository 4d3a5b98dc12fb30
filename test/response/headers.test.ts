import { pathToFileURL } from 'node:url'
import { curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { http2Server, tempFile } from '../support'
import { rawReply } from '../support/handles'

const result = { version: 'HTTP/1.1', code: 200, reason: 'OK' }
const headersOf = async (reply: string, options = {}) => (await curly(await rawReply(reply), options)).headers

describe('response headers', () => {
  it.each([
    ['no space after the colon', 'A:1', { A: '1' }],
    ['no value', 'A:\r\nB: ', { A: '', B: '' }],
    ['padding', 'A: \t 1  ', { A: '1' }],
    ['colons in the value', 'A: b: c', { A: 'b: c' }],
    ['a repeated name', 'A: 1\r\nA: 2\r\na: 3', { A: '2', a: '3' }],
    ['cookies in any letter case', 'set-cookie: a=1\r\nSET-COOKIE: b=2', { 'Set-Cookie': ['a=1', 'b=2'] }],
    ['a folded line', 'A: b\r\n  c', { A: 'b c' }],
    ['UTF-8', 'A: é€', { A: 'é€' }],
    ['a name that would hide the status', 'result: no', { Result: 'no' }],
  ])('are parsed with %s', async (_case, lines, expected) => {
    expect(await headersOf(`HTTP/1.1 200 OK\r\n${lines}\r\n\r\n`)).toEqual([{ result, ...expected }])
  })

  it('owe nothing to the names of the response before', async () => {
    for (const name of ['Abc', 'Abc', 'Ab', 'Abcd', 'abcd', 'Abce']) {
      expect(await headersOf(`HTTP/1.1 200 OK\r\n${name}: 1\r\n\r\n`)).toEqual([{ result, [name]: '1' }])
    }
  })

  it.each([false, true])('may be named __proto__ (lower-cased: %s)', async (curlyLowerCaseHeaders) => {
    const [headers] = await headersOf('HTTP/1.1 200 OK\r\n__proto__: a\r\n\r\n', { curlyLowerCaseHeaders })
    expect(Object.entries(headers)).toContainEqual(['__proto__', 'a'])
    expect(Object.getPrototypeOf(headers)).toBe(Object.prototype)
  })

  it('have an entry for each response, whatever its line ends and reason', async () => {
    expect(await headersOf('HTTP/1.1 103 Early Hints Here\r\nLink: x\r\n\r\nHTTP/1.0 200\nA: 1\n\n')).toEqual(
      [
        { result: { version: 'HTTP/1.1', code: 103, reason: 'Early Hints Here' }, Link: 'x' },
        { result: { version: 'HTTP/1.0', code: 200, reason: '' }, A: '1' },
      ],
    )
  })

  it('take in trailers, which replace no header', async () => {
    const head = 'HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n'
    const { headers, data } = await curly(
      await rawReply(`${head}1\r\n7\r\n0\r\nT: 1\r\nContent-Type: a/b\r\n\r\n`),
    )
    expect([data, headers]).toMatchObject([7, [{ T: '1', 'Content-Type': 'application/json' }]])
  })

  it('are lower-cased on request', async () => {
    const headers = await headersOf('HTTP/1.1 200 OK\r\nA-B: C\r\nSet-Cookie: d\r\n\r\n', {
      curlyLowerCaseHeaders: true,
    })
    expect(headers).toEqual([{ result, 'a-b': 'C', 'set-cookie': ['d'] }])
  })

  it('have a status on HTTP/2', async () => {
    const server = await http2Server()
    expect((await curly(server.url, server.options)).headers[0].result).toEqual({
      version: 'HTTP/2',
      code: 200,
      reason: '',
    })
  })

  it('have no status for a file', async () => {
    const { headers } = await curly.head(pathToFileURL(tempFile('a', 'abc')).href)
    expect(headers).toMatchObject([{ 'Content-Length': '3' }])
    expect(headers[0]).not.toHaveProperty('result')
  })
})
