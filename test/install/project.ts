// A user's project: an empty folder outside the checkout, into which curlwire is installed.
import { execFile, execFileSync } from 'node:child_process'
import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { afterAll, expect } from 'vitest'
import { installDependencies } from '../../scripts/support/dependencies.mjs'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

const scratch = mkdtempSync(join(tmpdir(), 'curlwire-install-'))
afterAll(() => rmSync(scratch, { recursive: true, force: true }))

// What the demo needs besides curlwire. It lies above the projects, where their package managers leave it alone.
mkdirSync(join(scratch, 'node_modules'))
for (const name of ['busboy', 'selfsigned']) {
  symlinkSync(join(ROOT, 'node_modules', name), join(scratch, 'node_modules', name))
}

/** The environment of a user's shell: nothing from `npm run`, and no choice of addon or libcurl. */
const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_|CURLWIRE_(ADDON|LIBCURL)|NODE_PATH|NODE_ENV)/.test(name),
  ),
)
userEnv.PATH = userEnv.PATH?.split(':')
  .filter((folder) => !folder.includes('node_modules'))
  .join(':')

/** A PATH with Node, npm and a shell on it: no compiler, make or Python. */
export const WITHOUT_COMPILER = { PATH: join(scratch, 'bin') }
mkdirSync(WITHOUT_COMPILER.PATH)
for (const name of ['node', 'npm', 'sh']) {
  const path = execFileSync('sh', ['-c', `command -v ${name}`], { encoding: 'utf8' }).trim()
  symlinkSync(realpathSync(path), join(WITHOUT_COMPILER.PATH, name))
}

export class Project {
  readonly folder = mkdtempSync(join(scratch, 'my project-'))

  constructor(readonly env: Record<string, string> = {}) {
    this.write('package.json', '{ "name": "app", "private": true }')
  }

  path(...parts: string[]): string {
    return join(this.folder, ...parts)
  }

  write(name: string, content: string): string {
    writeFileSync(this.path(name), content)
    return name
  }

  /** Resolves to the command's stdout, and rejects with all of its output if it fails. */
  async run(command: string, ...args: string[]): Promise<string> {
    const options = { cwd: this.folder, env: { ...userEnv, ...this.env } }
    const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
      throw new Error(`${error.message}\n${error.stdout}`)
    })
    return stdout
  }

  /** Writes the demo, which is the main job, with another line in place of its import of curlwire. */
  writeDemo(name: string, load?: (names: string) => string): string {
    const demo = readFileSync(join(ROOT, 'examples', 'demo.mjs'), 'utf8')
    const importLine = /^import (\{.+\}) from 'curlwire'$/m
    expect(demo).toMatch(importLine)
    return this.write(name, load ? demo.replace(importLine, (_, names) => load(names)) : demo)
  }
}

export const SUCCESS = 'Every byte arrived, over TLS.'

const TOOLS = join(ROOT, 'test', 'install', 'tools')

/** The path of a file in one of the packages of tools/package.json. */
export function tool(path: string): string {
  installDependencies(TOOLS, ['--no-bin-links'])
  return join(TOOLS, 'node_modules', path)
}

const INSTALL_COMMANDS = {
  npm: () => ['npm', 'install', '--no-audit'],
  pnpm: () => ['node', tool('pnpm/bin/pnpm.cjs'), 'add', '--store-dir=.store'],
}

/** A new project with one package in it, installed with no compiler and no scripts. */
export async function installWith(manager: keyof typeof INSTALL_COMMANDS, spec: string): Promise<Project> {
  const project = new Project({ ...WITHOUT_COMPILER })
  const [command, ...args] = INSTALL_COMMANDS[manager]()
  await project.run(command, ...args, '--prefer-offline', '--ignore-scripts', spec)
  return project
}

/**
 * Makes the prebuilt binary if it is not current, and returns the path of a tarball with it.
 * `CURLWIRE_TARBALL` names a tarball to test in its place.
 */
export async function packWithPrebuild(arch: string = process.arch): Promise<string> {
  if (process.env.CURLWIRE_TARBALL) return resolve(process.env.CURLWIRE_TARBALL)
  execFileSync(process.execPath, [join(ROOT, 'scripts', 'prebuild.mjs'), arch], { stdio: 'inherit' })
  const project = new Project()
  const output = await project.run('npm', 'pack', '--silent', ROOT)
  return project.path(output.trim().split('\n').at(-1) ?? '')
}
