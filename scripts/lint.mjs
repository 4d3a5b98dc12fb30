// Usage: npm run lint [-- layers | biome | types | workflows | clang-format | clang-tidy ...]
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildWithCmake } from './build-cmake.mjs'
import { buildJs } from './build-js.mjs'
import { findLibcurl } from './libcurl/index.mjs'
import { condaPackage } from './support/conda.mjs'
import { installDependencies } from './support/dependencies.mjs'
import { root } from './support/paths.mjs'
import { BuildError, binOf, capture, failuresAmong, isOnPath, main, run, say } from './support/run.mjs'
import { findClang } from './support/tools.mjs'

/** @param {string[]} patterns */
function projectFiles(...patterns) {
  return capture('git', ['ls-files', '--cached', '--others', '--exclude-standard', ...patterns], {
    cwd: root,
  }).split('\n')
}

async function clangTidy() {
  const tidy = findClang('clang-tidy')
  buildWithCmake({ name: 'tidy', configureOnly: true })
  const { includeDirs } = await findLibcurl()
  /** @type {{ file: string }[]} */
  const batches = JSON.parse(readFileSync(join(root, 'build', 'tidy', 'compile_commands.json'), 'utf8'))
  // The C of scripts/release needs the headers of Windows.
  const files = [
    ...projectFiles('*.cc', '*.c', ':!native', ':!scripts/release'),
    ...batches.map(({ file }) => file),
  ]
  const failed = await failuresAmong(files, tidy, (file) => {
    // C++ that CMake does not build, such as a fuzzer, gets the flags of its nearest neighbour that it does.
    const flags = file.endsWith('.c')
      ? ['--', ...includeDirs.map((dir) => `-I${dir}`)]
      : ['-p', join('build', 'tidy')]
    return [file, '--quiet', '--config-file=.clang-tidy', ...flags]
  })
  if (failed.length > 0) throw new BuildError(`clang-tidy objects to ${failed.join(', ')}`)
}

const SKIPPED = Symbol('skipped')

async function actionlint() {
  if (isOnPath('actionlint')) return run('actionlint', [], { cwd: root })
  if (isOnPath('micromamba'))
    return run(join(await condaPackage('actionlint', '1.7.12'), 'bin', 'actionlint'), [], { cwd: root })
  say('THE WORKFLOWS ARE NOT CHECKED: put actionlint on PATH, or micromamba, which fetches it')
  return SKIPPED
}

/** The folders of native/, lowest first. Those in one row do not know each other. */
const NATIVE_LAYERS = [
  ['support'],
  ['io'],
  ['mime', 'hsts'],
  ['redirect', 'engine'],
  ['easy'],
  ['multi'],
  ['wrap'],
]

function checkLayers() {
  const rowOf = (folder = '') => NATIVE_LAYERS.findIndex((row) => row.includes(folder))
  const faults = projectFiles('native').flatMap((file) => {
    const [, folder] = file.split('/')
    if (rowOf(folder) < 0) return [`${file} is in no layer`]
    const text = readFileSync(join(root, file), 'utf8')
    // A callback that leaves its arguments unnamed, as the loop's turn does, takes nothing from JS.
    if (folder !== 'wrap' && /ObjectWrap|CallbackInfo(?!&\))/.test(text))
      return [`${file} exports to JS, outside native/wrap`]
    return [...text.matchAll(/^#\s*include "(([^"/]*)[^"]*)"/gm)]
      .filter(([, , other]) => other !== folder && !(rowOf(other) >= 0 && rowOf(other) < rowOf(folder)))
      .map(([, header]) => `${file} includes ${header}, which is not in a layer below it`)
  })
  if (faults.length > 0) throw new BuildError(faults.join('\n'))
}

/** @type {Record<string, () => unknown>} */
const checks = {
  layers: checkLayers,
  biome: () =>
    run(process.execPath, [binOf('@biomejs/biome', 'biome'), 'ci', '--error-on-warnings'], { cwd: root }),
  async types() {
    await buildJs()
    installDependencies(join(root, 'bench'))
    for (const project of ['.', 'scripts', 'bench']) {
      const args = ['-p', project, '--noEmit', '--emitDeclarationOnly', 'false']
      run(process.execPath, [binOf('typescript', 'tsc'), ...args], { cwd: root })
    }
  },
  workflows: actionlint,
  'clang-format': () =>
    run(findClang('clang-format'), ['--dry-run', '--Werror', ...projectFiles('*.cc', '*.c', '*.h')], {
      cwd: root,
    }),
  'clang-tidy': clangTidy,
}

await main(import.meta, async (chosen) => {
  installDependencies()
  for (const name of chosen.length > 0 ? chosen : Object.keys(checks)) {
    const check = checks[name]
    if (!check) throw new BuildError(`"${name}" is not one of ${Object.keys(checks).join(', ')}`)
    if ((await check()) !== SKIPPED) say(`${name} is clean`)
  }
})
