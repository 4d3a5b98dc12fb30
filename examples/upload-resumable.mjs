// A tus upload that one process begins and another finishes. All that they share is a file with the upload's URL.
import { fork } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { uploadResumable } from 'curlwire'

async function upload(endpoint, path) {
  const note = `${path}.upload-url`
  const uploadUrl = await readFile(note, 'utf8').catch(() => undefined)
  const { url } = await uploadResumable(endpoint, path, {
    uploadUrl,
    onUploadUrl: (url) => writeFile(note, url),
    metadata: { filename: basename(path) },
    chunkSize: 2 ** 20,
    onUploadProgress({ loaded, total }) {
      console.log(`Process ${process.pid} is at byte ${loaded} of ${total}`)
      // The first process dies on the way.
      if (process.send) process.exit(1)
    },
  })
  await rm(note)
  return url
}

if (process.send) {
  await upload(...process.argv.slice(2))
} else {
  const { tusServer } = await import('./support/tus-server.mjs')
  const folder = await mkdtemp(join(tmpdir(), 'curlwire-'))
  const [endpoint, path, content] = [await tusServer(folder), join(folder, 'video'), randomBytes(4 * 2 ** 20)]
  await writeFile(path, content)

  await once(fork(new URL(import.meta.url), [endpoint, path]), 'exit')
  const url = await upload(endpoint, path)

  const matches = content.equals(await readFile(join(folder, basename(url))))
  console.log(url, matches ? 'matches' : 'differs')
  if (!matches) process.exitCode = 1
  await rm(folder, { recursive: true })
}
