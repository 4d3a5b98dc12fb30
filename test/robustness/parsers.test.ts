// Fuzzes the parsers and encoders of src/. Those that are not exported are taken from the source.
import { Curl, CurlError, CurlMime, curly, Easy, HttpPart } from 'curlwire'
import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { parseHeaders } from '../../src/response/headers'
import { httpServer, tcpServer } from '../support'
import { FIRST_SEED, SEARCH_SECONDS } from '../support/budget'

vi.setConfig({ testTimeout: SEARCH_SECONDS * 1000 + 80_000 })

async function fuzz<Values>(numRuns: number, property: fc.IRawProperty<Values>) {
  const long = { numRuns: 2 ** 31, interruptAfterTimeLimit: SEARCH_SECONDS * 1000 }
  const result = await fc.check(property, { seed: FIRST_SEED, ...(SEARCH_SECONDS ? long : { numRuns }) })
  if (result.failed)
    throw new Error(await fc.asyncDefaultReportMessage(result), { cause: result.errorInstance })
  if (SEARCH_SECONDS) console.log(`${result.numRuns} cases from seed ${result.seed}`)
}

const made = (...pieces: string[]) =>
  fc.string({ unit: fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'binary', maxLength: 2 })) })
const INHERITED = Object.getOwnPropertyNames(Object.prototype)

describe('response headers', () => {
  const name = fc.oneof(
    fc.constantFrom(...INHERITED, 'result', 'Result', 'Set-Cookie', 'set-cookie', '0'),
    fc.stringMatching(/^[\w!#$%&'*+.^`|~-]{1,12}$/),
  )
  // Only spaces and tabs surround a value; other white space is part of it.
  const word = made(':', '\u00a0', '\u2028', '\ufeff', 'HTTP/1.1').map((text) => text.replace(/[\0- ]/g, ''))
  const field = fc.record({ name, gap: fc.constantFrom('', ' ', '\t '), value: word, more: word })
  const response = fc.record({
    code: fc.integer({ min: 100, max: 599 }),
    reason: word,
    fields: fc.array(field),
  })

  it('come back as they were written', () =>
    fuzz(
      500,
      fc.property(
        fc.array(response),
        fc.constantFrom('\r\n', '\n'),
        fc.boolean(),
        (responses, end, lowerCase) => {
          let text = ''
          const expected = responses.map(({ code, reason, fields }) => {
            const entries = new Map<string, unknown>([['result', { version: 'HTTP/1.1', code, reason }]])
            text += `HTTP/1.1 ${code} ${reason}${end}`
            for (const { name, gap, value, more } of fields) {
              const isFolded = value !== '' && more !== ''
              text += `${name}:${gap}${value}${isFolded ? `${end}\t${more}` : ''}${gap}${end}`
              const whole = isFolded ? `${value} ${more}` : value
              const key = lowerCase ? name.toLowerCase() : name.replace(/^set-cookie$/i, 'Set-Cookie')
              if (/^set-cookie$/i.test(key))
                entries.set(key, [...((entries.get(key) as string[]) ?? []), whole])
              else entries.set(key === 'result' ? 'Result' : key, whole)
            }
            text += end
            return entries
          })
          expect(parseHeaders(text, lowerCase).map((each) => new Map(Object.entries(each)))).toEqual(expected)
        },
      ),
    ))

  it('are plain objects of text, whatever arrives', () =>
    fuzz(
      1000,
      fc.property(
        made('HTTP/1.1 200 OK\r\n', '\r\n', '\n ', ':', '__proto__:', 'Set-Cookie:', 'result:'),
        (text) => {
          for (const parsed of parseHeaders(text)) {
            expect(Object.getPrototypeOf(parsed)).toBe(Object.prototype)
            const { result, ...fields } = parsed
            expect(typeof (result?.code ?? 0)).toBe('number')
            for (const value of Object.values(fields).flat()) expect(value).toMatch(/^[^\n]*$/)
          }
        },
      ),
    ))

  it('may be named __proto__', async () => {
    const reply = 'HTTP/1.1 200 OK\r\n__proto__: a\r\n b\r\nContent-Length: 0\r\n\r\n'
    const { url } = await tcpServer((socket) => socket.once('data', () => socket.end(reply)))
    const [headers] = (await curly(url)).headers
    expect(Object.entries(headers as object)).toContainEqual(['__proto__', 'a b'])
  })
})

it('chooses a body parser by the media type alone', async () => {
  let header = ''
  const { url } = await httpServer((_req, res) =>
    res.writeHead(200, [header.split(':')[0], header.slice(13)]).end('7'),
  )
  const cased = (text: string) => fc.mixedCase(fc.constant(text))
  const type = fc.oneof(
    fc.tuple(cased('application/json'), fc.constant(7)),
    fc.tuple(fc.stringMatching(/^[tT]ext\/[a-z+*]{0,9}$/), fc.constant('7')),
    fc.tuple(
      fc.constantFrom(...INHERITED, '', '/', 'text', 'texts', 'application/jsonp'),
      fc.constant(Buffer.from('7')),
    ),
  )
  const parameters = fc.stringMatching(/^( ?;[ -~]{0,20})?$/)
  await fuzz(
    100,
    fc.asyncProperty(cased('content-type'), type, parameters, async (name, [mediaType, data], rest) => {
      header = `${name}:${mediaType}${rest}`
      expect((await curly(url)).data).toEqual(data)
    }),
  )
})

it('keeps any name or file name of a disposition as text', async () => {
  const server = await httpServer()
  const text = made('"', '\r\n', '; filename="', '\\', '%22', ' ').map(
    (each) => `a${each.replaceAll('\0', '')}`,
  )
  // As the HTML standard has it: a backslash is an ordinary character.
  const quoted = (each: string) =>
    `"${each.replaceAll('"', '%22').replaceAll('\r', '%0D').replaceAll('\n', '%0A')}"`
  await fuzz(
    100,
    fc.asyncProperty(text, text, async (name, fileName) => {
      const form = new CurlMime().append(new HttpPart().setHeader('Content-Disposition', { name, fileName }))
      form.addPart().setName(name).setFileName(fileName).setData('')
      await curly.post(server.url, { curlyMimePost: form })
      const lines = String(server.requests.pop()?.body).split('\r\n')
      const expected = `Content-Disposition: form-data; name=${quoted(name)}; filename=${quoted(fileName)}`
      expect(lines.filter((line) => !/^(-{20}|Content-Type: |$)/.test(line))).toEqual([expected, expected])
    }),
  )
})

describe('option values', () => {
  const isRefusal = (error: unknown) =>
    error instanceof CurlError || (error instanceof TypeError && / must be /.test(error.message))

  it('are taken or refused, whatever they are', () => {
    // Nothing is performed. These few read, write or load something even so.
    const names = Object.keys(Curl.option).filter(
      (name) => !/^(COOKIE(JAR|FILE)|ALTSVC|HSTS|SSLENGINE.*)$/.test(name),
    )
    const value = fc.anything({
      withBigInt: true,
      withTypedArray: true,
      withNullPrototype: true,
      withSparseArray: true,
    })
    return fuzz(
      1000,
      fc.property(fc.constantFrom(...names), value, (name, given) => {
        const easy = new Easy()
        try {
          expect(easy.setOpt(name as never, given as never)).toBeTypeOf('number')
          easy.dupHandle().close()
        } catch (error) {
          if (!isRefusal(error)) throw error
        } finally {
          easy.close()
        }
      }),
    )
  })

  it('never add a line to a request', async () => {
    const server = await httpServer()
    const option = fc.constantFrom('USERAGENT', 'REFERER', 'COOKIE', 'RANGE', 'ACCEPT_ENCODING', 'HTTPHEADER')
    const text = fc.string({
      unit: fc.constantFrom('a', 'é', ': ', 'b', '1', '\r\nExtra: 1', '\nExtra: 1', '\0'),
    })
    await fuzz(
      100,
      fc.asyncProperty(option, text, async (name, given) => {
        const request = curly(server.url, {
          [name]: name === 'HTTPHEADER' ? [`A: a${given}a`] : `a${given}a`,
        })
        if (/[\0\n]/.test(given)) return void (await expect(request).rejects.toSatisfy(isRefusal))
        await request
        expect(Buffer.from(String(server.requests.pop()?.rawHeaders), 'latin1').toString()).toContain(
          `a${given}a`,
        )
      }),
    )
  })
})

it('does not take a media type with no slash for text', async () => {
  const { url } = await httpServer((_req, res) => res.setHeader('Content-Type', 'texts').end('7'))
  expect((await curly(url)).data).toEqual(Buffer.from('7'))
})
