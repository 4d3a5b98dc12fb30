import { readdirSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { attempt } from '../support/attempt'
import { isBunOrDeno } from '../support/runtime'
import { IS_WINDOWS } from '../support/windows'
import { findLayout, isPresent, type Layout } from './locate'
import { nameOf, platformOf, thisPlatform } from './platform'

const BUNDLE_AGAIN =
  "This copy was bundled or traced. Mark curlwire as external in the bundler, or copy its prebuilds folder beside the bundle. If that has no binary for this platform, install and bundle on this platform, with the package's build/Release/curlwire.node."

export function loadError(reason: string, remedy: string, cause?: unknown): Error {
  const message = `curlwire cannot load its addon on ${nameOf(thisPlatform())} (${runtime()}).\nCause: ${reason}\nRemedy: ${remedy}`
  return Object.assign(new Error(message, cause ? { cause } : undefined), { code: 'ERR_DLOPEN_FAILED' })
}

export function noBinaryError(layout: Layout): Error {
  const { root, localBuilds, prebuildFolders } = layout
  const built = localBuilds.map((file) => `${nameOf(platformOf(file))} (built from source)`)
  const present = [...new Set([...prebuildFolders.flatMap(prebuiltPlatforms), ...built])].sort()
  const others = present.length > 0 ? `It has binaries for ${present.join(', ')}.` : 'It has none at all.'
  return loadError(`${root ?? 'The bundle'} has no binary for this platform. ${others}`, howToBuild(root))
}

export function dlopenError(file: string, cause: unknown): Error {
  const reason = cause instanceof Error ? cause.message : String(cause)
  return loadError(reason.includes(file) ? reason : `${file}: ${reason}`, remedyFor(reason), cause)
}

/** Bun and Deno also claim a version of Node. */
function runtime(): string {
  const { bun, deno, node } = process.versions
  return bun ? `Bun ${bun}` : deno ? `Deno ${deno}` : `Node ${node}`
}

function prebuiltPlatforms(prebuilds: string): string[] {
  const list = (folder: string) => attempt(() => readdirSync(folder)) ?? []
  return list(prebuilds).flatMap((platform) =>
    list(join(prebuilds, platform))
      .filter((name) => /^curlwire\.(.*\.)?node$/.test(name))
      .map((name) => [platform, ...(name.match(/glibc|musl/) ?? [])].join('-')),
  )
}

function remedyFor(reason: string): string {
  const { root } = findLayout()
  if (/Requires ffi access/.test(reason)) return 'Run Deno with --allow-ffi.'
  if (/loading addons is disabled/.test(reason))
    return 'Run without --no-addons, and with --allow-addons if permissions are restricted.'
  if (/libcurl[^\s:]*(: cannot open|: No such file|: version|\.dylib)/.test(reason)) {
    const command = buildCommand(root) ?? 'npm rebuild'
    return `Install libcurl 7.88 or later, or build with a libcurl inside: \`CURLWIRE_LIBCURL=latest ${command}\`.`
  }
  if (/GLIBC(XX)?_[\d.]+' not found/.test(reason))
    return `The binary was built for a newer system. ${howToBuild(root)}`
  return `The binary is damaged or was built for another platform. Install curlwire again on this machine. Or: ${howToBuild(root)}`
}

function howToBuild(root: string | undefined): string {
  const command = buildCommand(root)
  if (!command) return BUNDLE_AGAIN
  const tools = IS_WINDOWS ? "Visual Studio's C++ tools and Python" : 'a C++20 compiler, make and Python'
  const needs = isBunOrDeno ? `Node, npm, ${tools}` : tools
  return `Build it from source with \`${command}\`, which needs ${needs}.`
}

/** A bundle or a trace has no sources to build. */
function buildCommand(root: string | undefined): string | undefined {
  if (!root || !isPresent(join(root, 'scripts', 'build-addon.mjs'))) return undefined
  if (isPresent(join(root, 'src'))) return 'npm run build'
  // npm knows a package by the name of its folder, which is the alias if it has one.
  const isInstalledByNpm = isPresent(join(dirname(root), '.package-lock.json'))
  return isInstalledByNpm ? `npm rebuild ${basename(root)}` : `npm run install --prefix "${root}"`
}
