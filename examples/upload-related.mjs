// multipart/related, as storage APIs ask for it: JSON metadata, then the media from an open file.
import { open } from 'node:fs/promises'
import { CurlMime, curly, HttpPart } from 'curlwire'
import { formServer } from './support/form-server.mjs'

const url = await formServer()
const file = await open(new URL(import.meta.url))

const metadata = new HttpPart()
metadata.setHeader('Content-Type', 'application/json')
metadata.setBody(JSON.stringify({ name: 'example.mjs' }))

const media = new HttpPart()
media.setHeader('Content-Type', 'text/javascript')
media.setHeader('Last-Modified', (await file.stat()).mtime)
media.setBodyDevice(file)

const body = new CurlMime(undefined, { subtype: 'related' })
body.append(metadata)
body.append(media)

try {
  console.log((await curly.post(url, { curlyMimePost: body })).data)
} finally {
  await file.close()
}
