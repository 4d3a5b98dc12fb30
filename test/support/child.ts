import { spawn } from 'node:child_process'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { IS_WINE } from './platform'
import { tempDir, tempDirIn } from './temp'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

export interface RunOptions {
  /** Milliseconds until the child is killed and the promise rejects. */
  deadline?: number
  args?: string[]
  /** By default the project's root. */
  cwd?: string
  /** Added to this process's environment. */
  env?: Record<string, string | undefined>
  /** For example `--expose-gc`. */
  nodeArgs?: string[]
}

export interface Exit {
  code: number | null
  signal: NodeJS.Signals | null
  stdout: string
  stderr: string
}

/** Runs a file under Node. This process's servers keep answering meanwhile. */
export function runFile(path: string, options: RunOptions = {}): Promise<Exit> {
  const { deadline = IS_WINE ? 80_000 : 20_000, args = [], cwd = ROOT, env, nodeArgs = [] } = options
  const child = spawn(process.execPath, [...nodeArgs, path, ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text
    })
  }
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      child.kill('SIGKILL')
      reject(new Error(`The child did not exit within ${deadline} ms.\n${output.stdout}${output.stderr}`))
    }, deadline)
    child.on('error', reject).on('close', (code, signal) => {
      clearTimeout(timer)
      resolve({ code, signal, ...output })
    })
  })
}

/** Runs source text as an ES module (or CommonJS) that can load `curlwire` and its dev dependencies. */
export function runScript(source: string, options: RunOptions & { commonjs?: boolean } = {}): Promise<Exit> {
  const path = join(scriptFolder(), options.commonjs ? 'main.cjs' : 'main.mjs')
  writeFileSync(path, source)
  return runFile(path, options)
}

function scriptFolder(): string {
  // Wine cannot make links, but a script inside the project finds both without them.
  if (IS_WINE) return tempDirIn(join(ROOT, '.cache'))
  const outer = tempDir()
  const inner = join(outer, 'script')
  mkdirSync(join(inner, 'node_modules'), { recursive: true })
  symlinkSync(join(ROOT, 'node_modules'), join(outer, 'node_modules'), 'junction')
  symlinkSync(ROOT, join(inner, 'node_modules', 'curlwire'), 'junction')
  return inner
}
