import { closeSync, openSync, readFileSync, readSync } from 'node:fs'
import { attempt } from '../support/attempt'

type Libc = 'glibc' | 'musl'

/** What a binary was built for, or what a process needs. A field that could not be learnt is left out. */
export interface Platform {
  os?: string
  arch?: string
  libc?: Libc
}

export function thisPlatform(): Platform {
  const { platform: os, arch } = process
  return { os, arch, libc: os === 'linux' ? attempt(runningLibc) : undefined }
}

/**
 * The C library that is in this process, which need not be the distribution's: Alpine can run programs built for
 * glibc, and Debian those built for musl.
 */
function runningLibc(): Libc | undefined {
  // Deno would ask the user for every permission before it read a file of /proc.
  const { Deno } = globalThis as { Deno?: { build: { env?: string } } }
  if (Deno) return Deno.build.env === 'musl' ? 'musl' : 'glibc'
  const mapped = readText('/proc/self/maps')
  // A process has one of them. musl's is a link to libc.so on most distributions but Alpine.
  if (mapped.includes('/libc.so.6') || mapped.includes('/libc-2.')) return 'glibc'
  return mapped.includes('/ld-musl-') || mapped.includes('/libc.so') ? 'musl' : undefined
}

/** A tracer would take along a file whose path it saw in the call itself. */
function readText(path: string): string {
  return readFileSync(path, 'utf8')
}

const ELF_MACHINES: Record<number, string> = { 62: 'x64', 183: 'arm64' }
const MACH_O_CPUS: Record<number, string> = { 16777223: 'x64', 16777228: 'arm64' }
const PE_MACHINES: Record<number, string> = { 34404: 'x64', 43620: 'arm64' }
/** The names of the libraries and symbol versions that an ELF file needs come this early in it. */
const HEAD_BYTES = 64 * 1024

/** Judged by the file's first bytes. */
export function platformOf(binary: string): Platform {
  return attempt(() => parseHead(readHead(binary))) ?? {}
}

function readHead(path: string): Buffer {
  const head = Buffer.alloc(HEAD_BYTES)
  const descriptor = openSync(path, 'r')
  try {
    return head.subarray(0, readSync(descriptor, head))
  } finally {
    closeSync(descriptor)
  }
}

function parseHead(head: Buffer): Platform {
  const magic = head.toString('latin1', 0, 4)
  if (magic === '\xcf\xfa\xed\xfe') return { os: 'darwin', arch: MACH_O_CPUS[head.readUInt32LE(4)] }
  if (magic.startsWith('MZ'))
    return { os: 'win32', arch: PE_MACHINES[head.readUInt16LE(head.readUInt32LE(60) + 4)] }
  if (magic !== '\x7fELF') return {}
  // The BSDs and Android use this format too.
  const os = process.platform === 'darwin' || process.platform === 'win32' ? 'linux' : process.platform
  const libc = head.includes('libc.musl-') ? 'musl' : head.includes('libc.so.6') ? 'glibc' : undefined
  return { os, arch: ELF_MACHINES[head.readUInt16LE(18)], libc }
}

export function areAtOdds(one: Platform, other: Platform): boolean {
  return (['os', 'arch', 'libc'] as const).some((key) => one[key] && other[key] && one[key] !== other[key])
}

/** Such as `linux-x64-musl`. */
export function nameOf({ os, arch, libc }: Platform): string {
  return [os, arch, libc].filter(Boolean).join('-')
}
