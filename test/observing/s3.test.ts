import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { FetchHttpHandler } from '@smithy/fetch-http-handler'
import { fetch } from 'curlwire'
import { expect, it, onTestFinished, vi } from 'vitest'
import { httpServer } from '../support'

it.each(['resetAndDestroy', 'end'] as const)('the S3 client retries after a socket.%s()', async (cut) => {
  vi.stubGlobal('fetch', fetch)
  vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true')
  onTestFinished(() => void vi.unstubAllGlobals().unstubAllEnvs())
  const { url, requests } = await httpServer((req, res) => {
    if (requests.length % 2 === 1) req.socket[cut]()
    // On a reused connection libcurl would try again by itself.
    else res.setHeader('connection', 'close').end(req.method === 'GET' ? 'content' : '')
  })
  const client = new S3Client({
    endpoint: url,
    forcePathStyle: true,
    region: 'us-east-1',
    defaultsMode: 'standard',
    credentials: { accessKeyId: 'id', secretAccessKey: 'secret' },
    requestHandler: new FetchHttpHandler(),
  })
  const object = { Bucket: 'bucket', Key: 'key' }
  const put = await client.send(new PutObjectCommand({ ...object, Body: 'content' }))
  const got = await client.send(new GetObjectCommand(object))
  expect([put.$metadata.attempts, got.$metadata.attempts]).toEqual([2, 2])
  expect(requests[1]?.body.toString()).toBe('content')
  expect(await got.Body?.transformToString()).toBe('content')
})
