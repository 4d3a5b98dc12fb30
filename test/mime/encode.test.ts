import { once } from 'node:events'
import { appendFileSync, createReadStream, truncateSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { buffer, text } from 'node:stream/consumers'
import { CurlMime, CurlReadFunc, HttpPart } from 'curlwire'
import { expect, it } from 'vitest'
import { digest, failure, noise, readForm, runScript, tempFile } from '../support'
import { formOf, MiB } from '../support/uploads/send'
import { formWith, manualStream, ONE_SHOT, REPLAYABLE } from '../support/uploads/sources'

const data = noise(MiB + 5)

async function contentOf({ contentType }: { contentType: string }, body: Buffer) {
  return digest((await readForm({ headers: { 'content-type': contentType }, body }))[0].data)
}

it.each(REPLAYABLE)('$name gives the same bytes at each call', async (kind) => {
  const encoded = await (await formWith(kind, data)).encode()
  const body = await buffer(encoded.stream())
  expect(await contentOf(encoded, body)).toBe(digest(data))
  expect(encoded.size).toBe(kind.sized ? body.length : undefined)
  expect(digest(await buffer(encoded.stream()))).toBe(digest(body))
})

it.each(ONE_SHOT)('$name gives its bytes once, and then an error', async (kind) => {
  const encoded = await (await formWith(kind, data)).encode()
  expect(await contentOf(encoded, await buffer(encoded.stream()))).toBe(digest(data))
  expect((await failure(buffer(encoded.stream()))).message).toMatch(/the part 'part'/)
})

it('a file stream is read any number of times, also at once', async () => {
  const stream = createReadStream(tempFile('a', data))
  const encoded = await new CurlMime().append('a', stream).encode()
  const bodies = await Promise.all([buffer(encoded.stream()), buffer(encoded.stream())])
  for (const body of [...bodies, await buffer(encoded.stream())])
    expect([body.length, await contentOf(encoded, body)]).toEqual([encoded.size, digest(data)])
})

it('shows the form as it was, whatever happens to the form or to a chunk', async () => {
  const form = new CurlMime().append('a', Buffer.from('abc'))
  const { stream } = await form.encode()
  const first = await text(stream())
  form.append('late', 'x')
  await once(
    stream().on('data', (chunk) => chunk.fill(0)),
    'end',
  )
  expect(await text(stream())).toBe(first)
})

it('keeps a surrogate pair whole, and a buffer that its source reuses', async () => {
  async function* chunks() {
    yield* ['\ud83d', '\ude00']
    const reused = Buffer.alloc(1)
    for (const letter of 'ab') yield reused.fill(letter)
  }
  expect(String(await buffer((await new CurlMime().append('a', chunks).encode()).stream()))).toContain(
    '\n😀ab\r',
  )
})

it.each([
  ['grows', (path: string) => appendFileSync(path, 'more')],
  ['shrinks', (path: string) => truncateSync(path, 1)],
])('a file that %s fails the stream, before or after it is opened', async (_, change) => {
  const path = tempFile('a', 'abc')
  const { stream } = await new CurlMime().appendFile('a', path).encode()
  const early = stream()
  change(path)
  for (const body of [early, stream()]) expect((await failure(buffer(body))).message).toMatch(/'a'.* 3 bytes/)
})

it.each([
  ['gives too much', (part) => part.setDataStream(Readable.from(['abc']), null, 2), /at least 3/],
  ['gives too little', (part) => part.setDataStream(Readable.from(['a']), null, 2), /only 1/],
  ['is not empty', (part) => part.setDataStream(Readable.from(['a']), null, 0), /at least 1/],
  ['fails', (part) => part.setDataStream(manualStream().destroy(new Error('broken'))), /broken/],
  ['pauses', (part) => part.setDataCallback(-1, { read: () => CurlReadFunc.Pause }), /paused/],
  ['is not 7bit', (part) => part.setData('é').setEncoder('7bit'), /above 127/],
])('a source that %s fails the stream', async (_, fill, message) => {
  expect((await failure(buffer((await formOf(fill).encode()).stream()))).message).toMatch(message)
})

it('a FileHandle that is closed on the way fails the stream', async () => {
  const handle = await open(tempFile('a', data))
  const body = (await new CurlMime().append(new HttpPart().setBodyDevice(handle)).encode()).stream()
  await handle.close()
  expect(await failure(buffer(body))).toHaveProperty('code')
})

it('destroying the stream destroys the sources, even one that it waits for', async () => {
  const sources = [manualStream(), manualStream(), createReadStream(tempFile('a', data))]
  const form = sources.reduce((all, source) => all.append('a', source), new CurlMime())
  const body = (await form.encode()).stream()
  sources[0].push('first')
  for await (const chunk of body) if (chunk.includes('first')) break
  expect(sources.map(({ destroyed }) => destroyed)).toEqual([true, true, true])
})

it('a large file is read in flat memory', async () => {
  const path = tempFile('large')
  truncateSync(path, 768 * MiB)
  const exit = await runScript(
    `import { createReadStream } from 'node:fs'
    import { CurlMime } from 'curlwire'
    const { size, stream } = await new CurlMime().append('a', createReadStream(process.argv[2])).encode()
    let left = size
    for await (const chunk of stream()) left -= chunk.length
    console.log(JSON.stringify({ left, peak: process.resourceUsage().maxRSS * 1024 }))`,
    { args: [path], deadline: 60_000 },
  )
  const { left, peak } = JSON.parse(exit.stdout)
  expect(left).toBe(0)
  expect(peak).toBeLessThan((process.env.CURLWIRE_SANITIZE ? 700 : 250) * MiB)
})
