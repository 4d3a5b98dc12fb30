import { join } from 'node:path'
import { Readable } from 'node:stream'
import { CurlMime } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, ROOT, readForm, runFile } from '../support'
import { formOf, KiB, sawWholeForm, send } from '../support/uploads/send'
import { formWith, SOURCES, slices } from '../support/uploads/sources'
import { decoded, readWire } from '../support/uploads/wire'

const ENCODERS = ['binary', '8bit', '7bit', 'base64', 'quoted-printable'] as const

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it.each(SOURCES)('$name decodes to its input under all five encoders', async (source) => {
    const server = await serve()
    for (const encoder of ENCODERS) {
      const data = noise(600 * KiB + 1)
      if (encoder === '7bit') for (let at = 0; at < data.length; at++) data[at] &= 0x7f
      const request = await send(server, await formWith(source, data, encoder))
      const [part] = await readForm(request)
      expect([part.encoding, digest(decoded(part))]).toEqual([encoder, digest(data)])
      if (encoder !== 'quoted-printable') expect('content-length' in request.headers).toBe(source.sized)
    }
  })
})

it.each([
  ['vector', undefined],
  ['scalar', '1'],
])("the %s base64 kernel matches Node's encoder", async (_kernel, CURLWIRE_NO_SIMD) => {
  const exit = await runFile(join(ROOT, 'test/support/uploads/base64-check.mjs'), {
    env: { CURLWIRE_NO_SIMD },
  })
  expect(exit).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('404 sizes') })
})

it.each(SOURCES)('7bit refuses a high byte from $name, and names the part', async (source) => {
  const server = await httpServer()
  const error = await failure(send(server, await formWith(source, Buffer.from('café'), '7bit')))
  expect(error).toMatchObject({ code: 26, message: expect.stringMatching(/'part'.*7bit/) })
  expect(await sawWholeForm(server)).toBe(false)
})

it.each([
  ['café = 1', 'caf=C3=A9 =3D 1'],
  ['a\r\nb\nc\rd\r', 'a\r\nb=0Ac=0Dd=0D'],
  ['a \r\nb\t', 'a=20\r\nb=09'],
  ['--a\r\n--b', '=2D-a\r\n=2D-b'],
  [`${'x'.repeat(75)}--`, `${'x'.repeat(75)}=\r\n=2D-`],
  [`${'x'.repeat(73)}é`, `${'x'.repeat(73)}=\r\n=C3=A9`],
])('quoted-printable writes %j the same whole or a byte at a time', async (input, output) => {
  const form = formOf((part) => part.setEncoder('quoted-printable').setData(input))
  form
    .addPart()
    .setEncoder('quoted-printable')
    .setDataStream(Readable.from(slices(Buffer.from(input), 1)))
  expect(readWire(await send(await httpServer(), form)).map(({ body }) => `${body}`)).toEqual([
    output,
    output,
  ])
})

it('an encoder and a header line of its kind give one header', async () => {
  const form = formOf((part) =>
    part.setData('abc').setEncoder('base64').setHeaders(['content-transfer-encoding: BASE64']),
  )
  const [{ headers, body }] = readWire(await send(await httpServer(), form))
  expect([headers.filter((line) => /encoding/i.test(line)).length, `${body}`]).toEqual([1, 'YWJj'])
})

it('an unknown encoder is refused with the choices', () => {
  expect(() => new CurlMime().addPart().setEncoder('hex' as never)).toThrow(/quoted-printable/)
})
