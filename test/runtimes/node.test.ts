import { describe } from 'vitest'
import { testRuntime } from './runtime'

describe('Node with the loop driver of Bun and Deno', () =>
  testRuntime([process.execPath], { CURLWIRE_LOOP: 'napi' }))
