import { usesMsvc } from '../support/target.mjs'

const WINDOWS = ['ws2_32', 'iphlpapi', 'bcrypt', 'crypt32', 'secur32', 'advapi32', 'user32']
const MACOS = ['CoreFoundation', 'CoreServices', 'SystemConfiguration']

/**
 * The linker's arguments for the parts of the operating system that a static libcurl calls.
 * @param {import('../support/target.mjs').Target} target
 */
export function systemLibraries(target) {
  if (target.platform === 'win32')
    return WINDOWS.map((name) => (usesMsvc(target) ? `${name}.lib` : `-l${name}`))
  if (target.platform === 'darwin') return MACOS.map((name) => `-Wl,-framework,${name}`)
  return target.platform === 'linux' ? ['-lpthread'] : []
}
