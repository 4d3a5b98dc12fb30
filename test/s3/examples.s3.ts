import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { digest, noise, ROOT, runFile, tempFile } from '../support'
import { s3Bucket } from './seaweedfs'

it('each S3 example stores the exact bytes, and fails with a wrong secret', async () => {
  const bucket = await s3Bucket()
  const path = tempFile('video.mp4', noise(42 * 2 ** 20 + 1))
  for (const [example, key, source] of [
    ['s3/presigned-put.mjs', 'uploads/presigned', path],
    ['s3/multipart.mjs', 'uploads/multipart', path],
    ['upload-s3-post.mjs', 'uploads/example.mjs', join(ROOT, 'examples', 'upload-s3-post.mjs')],
  ]) {
    const run = (env: object) =>
      runFile(join(ROOT, 'examples', example), { args: [path], env, deadline: 60_000 })
    expect
      .soft(await run({ ...bucket.env, AWS_SECRET_ACCESS_KEY: 'wrong' }), example)
      .toMatchObject({ code: 1 })
    const { code, stdout, stderr } = await run(bucket.env)
    expect(code, `${example}\n${stdout}${stderr}`).toBe(0)
    expect(digest(await bucket.read(key)), example).toBe(digest(readFileSync(source)))
  }
})
