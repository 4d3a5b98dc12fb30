// An S3 multipart upload. Four ranges of the file go at once, each read natively and retried by itself.
// Usage: node multipart.mjs <file>
import { statSync } from 'node:fs'
import { curly } from 'curlwire'
import { bucket } from '../support/s3-bucket.mjs'

const [path, key] = [process.argv[2], 'uploads/multipart']
const login = { awsSigV4: `aws:amz:${bucket.region}:s3`, username: bucket.keyId, password: bucket.secret }
const s3 = curly.create({ ...login, baseUrl: bucket.url, responseType: 'text', retry: 3, failOnError: true })

// S3 takes up to 10,000 parts, and all but the last must have 5 MiB or more.
const { size } = statSync(path)
const partSize = Math.max(8 * 2 ** 20, Math.ceil(size / 10_000))
const parts = Array.from({ length: Math.ceil(size / partSize) || 1 })
const [, uploadId] = /<UploadId>(.+?)</.exec((await s3.post(key, { query: { uploads: '' }, body: '' })).data)

async function sendParts(indexes) {
  for (const index of indexes) {
    const file = { path, start: index * partSize, end: (index + 1) * partSize - 1 }
    const query = { partNumber: index + 1, uploadId }
    const { etag } = (await s3.put(key, { file, query, curlyLowerCaseHeaders: true })).headers.at(-1)
    parts[index] = `<Part><PartNumber>${index + 1}</PartNumber><ETag>${etag}</ETag></Part>`
  }
}

try {
  await Promise.all(Array(4).fill(parts.keys()).map(sendParts))
  const body = `<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`
  const { data } = await s3.post(key, { query: { uploadId }, body })
  // S3 may report a failure of this request under status 200.
  if (data.includes('<Error>')) throw new Error(data)
  console.log(`Stored ${key} in ${parts.length} parts`)
} catch (error) {
  await s3.delete(key, { query: { uploadId } })
  throw error
}
