// A presigned S3 POST. S3 wants the signed fields first, the file last, and a Content-Length.
import { createReadStream } from 'node:fs'
import { CurlMime, curly } from 'curlwire'

// Without a bucket of your own, a stand-in on loopback takes the upload.
const backend = process.env.S3_BUCKET_URL ? './support/s3-bucket.mjs' : './support/s3-server.mjs'
const { presignedPost } = await import(backend)

// In a real program these come from your backend, which calls the AWS SDK's createPresignedPost.
const { url, fields } = await presignedPost('uploads/example.mjs')

const form = new CurlMime()
for (const [name, value] of Object.entries(fields)) form.append(name, value)
form.append('file', createReadStream(new URL(import.meta.url)))

const { statusCode, data } = await curly.post(url, { curlyMimePost: form })
console.log(statusCode, data)
if (statusCode !== 201) process.exitCode = 1
