// A field, a JSON field and a file, built with CurlMime and again from a FormData.
import { openAsBlob } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { CurlMime, curly } from 'curlwire'
import { formServer } from './support/form-server.mjs'

const url = await formServer()
const path = fileURLToPath(import.meta.url)

const form = new CurlMime()
  .append('title', 'Quarterly report')
  .append('meta', JSON.stringify({ draft: true }), { type: 'application/json' })
  .appendFile('source', path)
console.log((await curly.post(url, { curlyMimePost: form })).data)

const formData = new FormData()
formData.set('title', 'Quarterly report')
formData.set('source', await openAsBlob(path, { type: 'text/javascript' }), 'report.mjs')
console.log((await curly.post(url, { curlyMimePost: formData })).data)
