import { join } from 'node:path'
import { curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { httpServer, newCurl, PROTOCOLS, perform, readForm, tempDir, tempFile } from '../support'
import { curlFor, formOf, lastRequest, texts } from '../support/uploads/send'

describe.each(PROTOCOLS)('HTTPPOST over $name', ({ serve }) => {
  it('honours types and file names, and is replayed after a 307', async () => {
    const server = await serve((req, res) =>
      res.writeHead(req.url === '/' ? 307 : 200, { location: '/b' }).end(),
    )
    const file = tempFile('photo.png', 'png')
    await curly.post(server.url, {
      ...server.options,
      followLocation: true,
      httpPost: [
        { name: 'text', contents: 'a\0é' },
        {
          name: 'view',
          contents: new TextEncoder().encode('0123').subarray(1, 3),
          filename: 'v.bin',
          type: 'a/b',
        },
        { name: 'buffer', contents: Uint8Array.of(65).buffer },
        { name: 'file', file },
        { name: 'renamed', file, filename: '写真.dat', type: 'c/d' },
      ],
    })
    const parts = await readForm(server.requests[1])
    expect(parts.map(({ name, fileName, type, data }) => [name, fileName, type, `${data}`])).toEqual([
      ['text', undefined, 'text/plain', 'a\0é'],
      ['view', 'v.bin', 'a/b', '12'],
      ['buffer', undefined, 'text/plain', 'A'],
      ['file', 'photo.png', 'image/png', 'png'],
      ['renamed', '写真.dat', 'c/d', 'png'],
    ])
  })
})

it.each([
  ['no list', { name: 'a', contents: 'b' }, /array/i],
  ['a field that is no object', ['a'], /object/],
  ['no name', [{ contents: 'b' }], /name/],
  ['no content', [{ name: 'a' }], /contents.*file/],
  ['two contents', [{ name: 'a', contents: 'b', file: 'c' }], /contents.*file/],
  ['a number as contents', [{ name: 'a', contents: 1 }], /string or bytes/],
  ['a misspelt key', [{ name: 'a', contents: 'b', mime: 'c' }], /'mime'/],
])('HTTPPOST refuses %s', (_name, value, message) => {
  expect(() => newCurl({ HTTPPOST: value })).toThrow(message)
})

it('HTTPPOST names a missing file', async () => {
  const file = join(tempDir(), 'missing')
  await expect(curly.post((await httpServer()).url, { httpPost: [{ name: 'a', file }] })).rejects.toThrow(
    file,
  )
})

it('the body option that was set last is the one sent', async () => {
  const server = await httpServer()
  const bodies = {
    HTTPPOST: [{ name: 'a', contents: 'HTTPPOST' }],
    MIMEPOST: formOf((part) => part.setData('MIMEPOST')),
    POSTFIELDS: 'POSTFIELDS',
  }
  for (const first of Object.keys(bodies)) {
    for (const last of Object.keys(bodies)) {
      await perform(curlFor(server, { [first]: bodies[first] }).setOpt(last, bodies[last]))
      const request = lastRequest(server)
      expect(last === 'POSTFIELDS' ? [`${request.body}`] : await texts(request), `after ${first}`).toEqual([
        last,
      ])
    }
  }
})

it('HTTPGET after a form sends no body, and CUSTOMREQUEST keeps it', async () => {
  const server = await httpServer()
  const MIMEPOST = formOf((part) => part.setData('x'))
  await perform(curlFor(server, { MIMEPOST, HTTPGET: true }))
  await perform(curlFor(server, { MIMEPOST, CUSTOMREQUEST: 'PUT' }))
  await curly.patch(server.url, { curlyMimePost: MIMEPOST })
  await curly.put(server.url, { curlyMimePost: MIMEPOST })
  await curly(server.url, { curlyMimePost: MIMEPOST })
  expect(server.requests.map(({ method, body }) => [method, body.includes('\r\nx\r\n')])).toEqual([
    ['GET', false],
    ['PUT', true],
    ['PATCH', true],
    ['PUT', true],
    ['POST', true],
  ])
})
