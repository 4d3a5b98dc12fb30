import { expect, it } from 'vitest'
import { queueScript } from '../agent/support'
import { runScript } from '../support'
import { DEADLINE } from '../support/budget'

async function measure(count: number) {
  const exit = await runScript(queueScript(count), { nodeArgs: ['--expose-gc'], deadline: DEADLINE })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  console.log(count, exit.stdout)
  return JSON.parse(exit.stdout)
}

it('queues 100,000 requests behind eight sockets in linear time, with under 2 KB for each', async () => {
  const few = await measure(10_000)
  const many = await measure(100_000)
  expect(many).toMatchObject({ queued: 99_992, connections: 8 })
  expect(many.bytes).toBeLessThan(2000)
  expect(many.microseconds).toBeLessThan(few.microseconds * 2)
})
