import type { ResumableOptions, ResumableResult, ResumableSource } from './types'

/**
 * Uploads to a tus 1.0 server, and goes on from the server's offset after a failure. Once the upload exists, an error
 * has its URL as `uploadUrl`.
 * @example
 * const { url } = await uploadResumable('https://example.com/files/', 'video.mp4', { metadata: { filename: 'video.mp4' } })
 */
export async function uploadResumable(
  endpoint: string | URL,
  source: ResumableSource,
  options?: ResumableOptions,
): Promise<ResumableResult> {
  // Few programs call this, so its code waits for the first call.
  const { Upload } = require('./upload') as typeof import('./upload')
  return new Upload(endpoint, source, options).run()
}
