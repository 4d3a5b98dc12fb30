import { wrongType } from '../errors'

export function checkCode(code: unknown): number {
  if (typeof code !== 'number') throw wrongType('An error code', 'a number', code)
  return code
}
