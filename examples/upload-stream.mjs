// A file is compressed as it is sent. The source is a function, so the upload can start again after a 307.
import { createReadStream } from 'node:fs'
import { createGzip } from 'node:zlib'
import { CurlMime, curly } from 'curlwire'
import { formServer } from './support/form-server.mjs'

const url = await formServer()

const form = new CurlMime()
form
  .addPart()
  .setName('archive')
  .setFileName('source.gz')
  .setType('application/gzip')
  .setDataStream(() => createReadStream(new URL(import.meta.url)).compose(createGzip()))

const { data } = await curly.post(`${url}/moved`, { curlyMimePost: form, followLocation: true })
console.log(data)
