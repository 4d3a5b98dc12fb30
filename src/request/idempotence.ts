/** The methods that do no more when they are sent twice than when they are sent once. */
export const IDEMPOTENT: ReadonlySet<string> = new Set(['DELETE', 'GET', 'HEAD', 'OPTIONS', 'PUT'])
