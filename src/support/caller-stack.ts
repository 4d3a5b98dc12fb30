/**
 * For a promise to be resolved with: it rejects with the first error, and gives each a stack that shows who awaits
 * that promise. To take a stack at every call would cost a tenth of a small request.
 */
export async function failInCaller(...errors: [Error, ...Error[]]): Promise<never> {
  // The engine follows the chain of promises, in which this one is linked a microtask after it is returned.
  await undefined
  await undefined
  for (const error of errors) Error.captureStackTrace(error)
  throw errors[0]
}
