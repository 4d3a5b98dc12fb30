import {
  appendFileSync,
  openAsBlob,
  readdirSync,
  readlinkSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { CurlEasyError } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import {
  digest,
  failure,
  httpServer,
  namedPipe,
  noise,
  PROTOCOLS,
  perform,
  readForm,
  runScript,
  tempDir,
  tempFile,
} from '../support'
import { curlFor, formOf, MiB, sawWholeForm, send, texts } from '../support/uploads/send'

const fileForm = (path: string) => formOf((part) => part.setFileData(path))

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it('a file name in CJK, accents and emoji is sent in UTF-8, whichever setter came first', async () => {
    const [path, name] = [tempFile('ローカル.bin', 'x'), '報告 résumé 😀.pdf']
    const form = fileForm(path)
    form.addPart().setName('before').setFileName(name).setFileData(path)
    form.addPart().setName('after').setFileData(path).setFileName(name)
    const parts = await readForm(await send(await serve(), form))
    expect(parts.map(({ fileName }) => fileName)).toEqual(['ローカル.bin', name, name])
  })

  it.each([
    ['grows', (path) => appendFileSync(path, 'more')],
    ['shrinks', (path) => truncateSync(path, 31 * MiB)],
  ])('a file that %s during the transfer fails it', async (_change, change) => {
    const path = tempFile('changing.bin')
    truncateSync(path, 32 * MiB)
    const server = await serve()
    server.raw.on('request', () => change(path))
    expect((await failure(send(server, fileForm(path)))).message).toContain(`${32 * MiB}`)
    expect(await sawWholeForm(server)).toBe(false)
  })

  it('a FIFO is sent as it fills, and the event loop runs meanwhile', async () => {
    const [pipe, data] = [namedPipe(), noise(MiB)]
    const sending = send(await serve(), fileForm(pipe.path))
    await setTimeout(30)
    const writer = await pipe.writer()
    writer.write('first')
    await setTimeout(30)
    writer.end(data)
    const [part] = await readForm(await sending)
    expect(digest(part.data)).toBe(digest(Buffer.concat([Buffer.from('first'), data])))
  })
})

it.each([
  ['a missing file', () => join(tempDir(), 'missing')],
  ['a directory', tempDir],
])('%s is refused with its path', (_name, makePath) => {
  const path = makePath()
  expect(() => fileForm(path)).toThrow(CurlEasyError)
  expect(() => fileForm(path)).toThrow(path)
})

it('a file removed before the transfer fails it with its path', async () => {
  const path = tempFile('gone.txt', 'x')
  const form = fileForm(path)
  rmSync(path)
  const server = await httpServer()
  expect(await failure(send(server, form))).toMatchObject({
    code: 26,
    message: expect.stringContaining(path),
  })
  expect(await sawWholeForm(server)).toBe(false)
})

it('a file is sent as it is when each transfer starts', async () => {
  const path = tempFile('log.txt', 'old')
  const server = await httpServer()
  const curl = curlFor(server, { MIMEPOST: fileForm(path) })
  for (const content of ['longer than before', 'x']) {
    writeFileSync(path, content)
    await perform(curl)
  }
  expect(await Promise.all(server.requests.map(texts))).toEqual([['longer than before'], ['x']])
})

it('a file Blob whose file changed fails the transfer', async () => {
  const path = tempFile('blob.txt', 'old')
  const blob = await openAsBlob(path)
  writeFileSync(path, 'changed')
  const error = await failure(
    send(
      await httpServer(),
      formOf((part) => part.setData(blob)),
    ),
  )
  expect(error.cause).toMatchObject({ name: 'NotReadableError' })
})

it('a relative path keeps its meaning when the working directory changes', async () => {
  const server = await httpServer()
  const exit = await runScript(`
    import { CurlMime, curly } from 'curlwire'
    const form = new CurlMime()
    form.addPart().setName('part').setFileData('LICENSE')
    process.chdir(${JSON.stringify(tempDir())})
    await curly.post('${server.url}', { curlyMimePost: form })`)
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  expect((await texts(server.requests[0]))[0]).toContain('MIT License')
})

describe.skipIf(process.platform === 'darwin')('with /proc', () => {
  const isOpen = (path: string) =>
    readdirSync('/proc/self/fd').some((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`) === path
      } catch {
        return false // The listing's own descriptor.
      }
    })

  it.each([
    ['/proc/version', /^Linux version/],
    ['/sys/devices/system/cpu/online', /^0/],
  ])('%s, whose reported size is wrong, is sent whole', async (path, content) => {
    expect((await texts(await send(await httpServer(), fileForm(path))))[0]).toMatch(content)
  })

  it('a file is closed when its transfer is cut', async () => {
    const path = tempFile('large.bin')
    truncateSync(path, 64 * MiB)
    const curl = curlFor(await httpServer(() => {}, { streaming: true }), {
      MIMEPOST: fileForm(path),
    }).perform()
    await vi.waitUntil(() => isOpen(path), 10_000)
    curl.close()
    await vi.waitUntil(() => !isOpen(path), 10_000)
  })
})

it('a FIFO that nobody writes to does not keep the process alive after a timeout', async () => {
  const server = await httpServer()
  const exit = await runScript(`
      import { CurlMime, curly } from 'curlwire'
      const form = new CurlMime()
      form.addPart().setName('part').setFileData(${JSON.stringify(namedPipe().path)})
      await curly.post('${server.url}', { curlyMimePost: form, timeoutMs: 100 }).catch((e) => console.log(e.code))`)
  expect(exit).toMatchObject({ code: 0, stdout: '28\n' })
})
