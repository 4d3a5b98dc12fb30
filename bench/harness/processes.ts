import {
  type ChildProcessWithoutNullStreams,
  type SpawnSyncOptions,
  spawn,
  spawnSync,
} from 'node:child_process'

export interface Command {
  file: string
  args: string[]
  /** The whole environment; without it, this process's. */
  env?: NodeJS.ProcessEnv
}

export interface Child {
  process: ChildProcessWithoutNullStreams
  /** Resolves, with the reason, when the process has ended. */
  ended: Promise<string>
  stop(): Promise<unknown>
}

const children = new Set<ChildProcessWithoutNullStreams>()

process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
})

/** Starts a process that does not outlive this one. */
export function start({ file, args, env }: Command): Child {
  const child = spawn(file, args, { env })
  children.add(child)
  let errorOutput = ''
  child.stderr.on('data', (chunk: Buffer) => {
    errorOutput += chunk.toString()
  })
  // A write to a process that has died fails, and `ended` tells why.
  child.stdin.on('error', () => {})
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message))
    child.on('close', (code, signal) => resolve(errorOutput.trim() || `ended with ${signal ?? code}`))
  }).finally(() => children.delete(child))
  const stop = (): Promise<string> => {
    child.kill('SIGKILL')
    return ended
  }
  return { process: child, ended, stop }
}

/** Runs a program to its end and returns what it printed. */
export function run(file: string, args: string[], options: SpawnSyncOptions = {}): string {
  const { error, status, stdout, stderr } = spawnSync(file, args, { maxBuffer: 2 ** 26, ...options })
  if (error) throw new Error(`Could not run ${file}: ${error.message}`)
  if (status !== 0)
    throw new Error(`${[file, ...args].join(' ')} failed\n${String(stderr ?? '').slice(-2000)}`)
  return String(stdout ?? '').trim()
}
