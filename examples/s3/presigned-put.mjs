// A presigned S3 PUT. S3 wants a Content-Length, which `file` gives. Usage: node presigned-put.mjs <file>
import { curly } from 'curlwire'
import { presignedPut } from '../support/s3-bucket.mjs'

// In a real program this comes from your backend, which calls the AWS SDK's getSignedUrl.
const url = presignedPut('uploads/presigned')

const { statusCode } = await curly.put(url, { file: process.argv[2], retry: 3, failOnError: true })
console.log(statusCode, 'Stored uploads/presigned')
