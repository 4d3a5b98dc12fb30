// The bucket of the S3 examples, and the signatures that a backend would make for it with the AWS SDK.
import { createHash, createHmac } from 'node:crypto'

const { S3_BUCKET_URL, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION = 'us-east-1' } = process.env
if (!S3_BUCKET_URL || !AWS_ACCESS_KEY_ID || !AWS_SECRET_ACCESS_KEY)
  throw new Error('Set S3_BUCKET_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or run `npm run test:s3`')

export const bucket = {
  url: S3_BUCKET_URL.replace(/\/$/, ''),
  region: AWS_REGION,
  keyId: AWS_ACCESS_KEY_ID,
  secret: AWS_SECRET_ACCESS_KEY,
}

const date = new Date().toISOString().replace(/[-:]|\.\d+/g, '')
const scope = [date.slice(0, 8), bucket.region, 's3', 'aws4_request']
const terms = {
  'X-Amz-Algorithm': 'AWS4-HMAC-SHA256',
  'X-Amz-Credential': [bucket.keyId, ...scope].join('/'),
  'X-Amz-Date': date,
}

function sign(text) {
  const hmac = (key, data) => createHmac('sha256', key).update(data).digest()
  return [...scope, text].reduce(hmac, `AWS4${bucket.secret}`).toString('hex')
}

/** A URL that allows a PUT of `key` for 15 minutes. */
export function presignedPut(key) {
  const url = new URL(`${bucket.url}/${key}`)
  const query = new URLSearchParams({ ...terms, 'X-Amz-Expires': '900', 'X-Amz-SignedHeaders': 'host' })
  const request = ['PUT', url.pathname, query, `host:${url.host}`, '', 'host', 'UNSIGNED-PAYLOAD'].join('\n')
  const hash = createHash('sha256').update(request).digest('hex')
  return `${url}?${query}&X-Amz-Signature=${sign([terms['X-Amz-Algorithm'], date, scope.join('/'), hash].join('\n'))}`
}

/** The URL and the fields of a form that allow a POST of `key` for 15 minutes. */
export function presignedPost(key) {
  const { hostname, pathname } = new URL(bucket.url)
  const fields = { key, success_action_status: '201', ...terms }
  const signed = { bucket: pathname.slice(1) || hostname.split('.')[0], ...fields }
  const conditions = Object.entries(signed).map(([name, value]) => ({ [name]: value }))
  const Policy = btoa(JSON.stringify({ expiration: new Date(Date.now() + 900_000), conditions }))
  return { url: bucket.url, fields: { ...fields, Policy, 'X-Amz-Signature': sign(Policy) } }
}
