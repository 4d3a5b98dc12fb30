// Runs before each test file on Windows, and applies windows-skips.ts.
import { Socket } from 'node:net'
import { beforeAll, beforeEach, expect, type RunnerTask } from 'vitest'
import { IS_WINE } from './platform'
import { type Skips, WINDOWS_LACKS, WINE_LACKS } from './windows-skips'

// Wine lacks the TCP_KEEPALIVE option, and Node's own fetch cannot connect if it asks for it.
if (IS_WINE) {
  Socket.prototype.setKeepAlive = function () {
    return this
  }
}

const rowsOf = (system: string, skips: Skips) =>
  Object.entries(skips).flatMap(([need, tests]) =>
    tests.map(([file, name]) => ({ file: `test/${file}.test.ts`, name, reason: `${system} lacks ${need}` })),
  )

const rows = [...rowsOf('Windows', WINDOWS_LACKS), ...(IS_WINE ? rowsOf('Wine', WINE_LACKS) : [])]

const testsIn = (task: RunnerTask): RunnerTask[] => ('tasks' in task ? task.tasks.flatMap(testsIn) : [task])

const covers = (row: (typeof rows)[number], test: RunnerTask) =>
  row.file === test.file.name && test.fullTestName?.includes(row.name)

// biome-ignore lint/correctness/noEmptyPattern: vitest requires a pattern here.
beforeAll(({}, file) => {
  const stale = rows.filter(
    (row) => row.file === file.name && !testsIn(file).some((test) => covers(row, test)),
  )
  expect(stale, 'rows of windows-skips.ts that name no test').toEqual([])
})

beforeEach(({ task, skip }) => {
  const row = rows.find((row) => covers(row, task))
  if (row) skip(row.reason)
})
