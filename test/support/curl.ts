import { Curl, type HeaderInfo } from 'curlwire'
import { onTestFinished } from 'vitest'

export interface Reply {
  status: number
  data: string | Buffer
  headers: Buffer | HeaderInfo[]
}

/** A `Curl` with these options set, closed when the current test ends. */
export function newCurl(options: Record<string, unknown> = {}): Curl {
  const curl = new Curl()
  onTestFinished(() => curl.close())
  for (const [name, value] of Object.entries(options)) curl.setOpt(name as never, value as never)
  return curl
}

/** Performs once: resolves with the `end` event's values, or rejects with the `error` event's error. */
export function perform(curl: Curl): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const onEnd = (status: number, data: Reply['data'], headers: Reply['headers']) => {
      curl.off('error', onError)
      resolve({ status, data, headers })
    }
    const onError = (error: Error) => {
      curl.off('end', onEnd)
      reject(error)
    }
    curl.once('end', onEnd).once('error', onError).perform()
  })
}

/** The reason a promise rejects with. Fails the test if it resolves. */
export function failure(promise: Promise<unknown>): Promise<Error & { code?: number }> {
  return promise.then(
    () => Promise.reject(new Error('Expected a failure, but it succeeded')),
    (error) => error,
  )
}
