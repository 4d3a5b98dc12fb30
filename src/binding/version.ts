import type { CurlVersion } from '../generated/enums'
import { binding } from './addon'

/** The linked libcurl and the libraries under it. A library that it lacks is `null`. */
export interface CurlVersionInfoNativeBindingObject {
  protocols: string[]
  features: string[]
  rawFeatures: CurlVersion
  version: string
  /** `0xMMmmpp`: major, minor and patch. */
  versionNumber: number
  sslVersion: string
  sslVersionNum: 0
  libzVersion: string
  aresVersion: string | null
  aresVersionNumber: number
  libidnVersion: string | null
  iconvVersionNumber: number
  libsshVersion: string | null
  brotliVersionNumber: number
  brotliVersion: string | null
  /** Whether libcurl is inside the addon, the system's, or one that the build was pointed at. */
  source: 'bundled' | 'system' | 'custom'
}

export function getVersionInfo(): CurlVersionInfoNativeBindingObject {
  return binding.versionInfo() as CurlVersionInfoNativeBindingObject
}

export function getVersionInfoString(): string {
  const { protocols, features } = getVersionInfo()
  return `Version: ${binding.versionText()}\nProtocols: ${protocols.join(', ')}\nFeatures: ${features.join(', ')}`
}

export function libcurlIsAtLeast(major: number, minor: number, patch = 0): boolean {
  return binding.versionNumber >= (major << 16) + (minor << 8) + patch
}

/** Why libcurl does not know an option or info that first came in version `since`. */
export function explainMissing(since: string): string {
  const [major = 0, minor = 0, patch = 0] = since.split('.').map(Number)
  const { version } = getVersionInfo()
  return libcurlIsAtLeast(major, minor, patch)
    ? `the linked libcurl ${version} was built without it`
    : `it needs libcurl ${since} or later, and ${version} is linked`
}
