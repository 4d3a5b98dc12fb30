// A field, a JSON field and a file, built with CurlMime and again from a FormData.
import { openAsBlob } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { CurlMime, curly } from 'curlwire'
import { formServer } from './support/form-server.mjs'

const url = await formServer()
const path = fileURLToPath(import.meta.url)

const form = new CurlMime()
form.addPart().setName('title').setData('Quarterly report')
form.addPart().setName('meta').setData('{"draft":true}').setType('application/json')
form.addPart().setName('source').setFileData(path).setType('text/javascript')
console.log((await curly.post(url, { curlyMimePost: form })).data)

const formData = new FormData()
formData.set('title', 'Quarterly report')
formData.set('source', await openAsBlob(path, { type: 'text/javascript' }), 'report.mjs')
console.log((await curly.post(url, { curlyMimePost: formData })).data)
