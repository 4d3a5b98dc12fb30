import { once } from 'node:events'
import { setImmediate } from 'node:timers/promises'
import { Curl, type Easy, Multi } from 'curlwire'
import { expect, it, onTestFinished, vi } from 'vitest'
import { perform, tcpServer } from '../support'
import { newEasy } from '../support/handles'

async function monitored() {
  const server = await tcpServer()
  const easy = newEasy({ URL: server.url, CONNECT_ONLY: true })
  easy.perform()
  const listener = vi.fn()
  easy.onSocketEvent(listener).monitorSocketEvents()
  const getsEvents = async () => {
    listener.mockClear()
    for (let turn = 0; turn < 3; turn++) await setImmediate()
    return listener.mock.calls.length > 0
  }
  expect([easy.isMonitoringSockets, await getsEvents()]).toEqual([true, true])
  return { server, easy, listener, getsEvents }
}

async function performInMulti(easy: Easy) {
  const multi = new Multi()
  onTestFinished(() => multi.close())
  await multi.perform(easy)
}

it.each([
  ['unmonitorSocketEvents', (easy: Easy) => easy.unmonitorSocketEvents(), false],
  ['close', (easy: Easy) => easy.close(), false],
  ['a blocking transfer', (easy: Easy) => easy.perform(), false],
  ['a transfer in a Multi', performInMulti, false],
  ['a transfer by a Curl', (easy: Easy) => perform(new Curl(easy)), false],
  ['reset', (easy: Easy) => easy.reset(), true],
])('isMonitoringSockets says whether events come after %s', async (_case, act, goesOn) => {
  const { easy, getsEvents } = await monitored()
  await act(easy)
  expect([easy.isMonitoringSockets, await getsEvents()]).toEqual([goesOn, goesOn])
})

it('a handle can be monitored again after another transfer', async () => {
  const { easy, getsEvents } = await monitored()
  await performInMulti(easy)
  easy.monitorSocketEvents()
  expect([easy.isMonitoringSockets, await getsEvents()]).toEqual([true, true])
})

it('isMonitoringSockets says whether events come after the connection is reset', async () => {
  const { server, easy, getsEvents } = await monitored()
  await vi.waitFor(() => expect(server.connections).toHaveLength(1))
  await once(server.connections[0].resetAndDestroy(), 'close')
  await getsEvents()
  expect(easy.isMonitoringSockets).toBe(await getsEvents())
})
