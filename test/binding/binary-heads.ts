// The first bytes of shared libraries for other platforms, as `file` recognises them.

function head(fields: Record<number, string>): Buffer {
  const bytes = Buffer.alloc(256)
  for (const [offset, hex] of Object.entries(fields)) bytes.write(hex, Number(offset), 'hex')
  return bytes
}

export const MACH_O_ARM64 = head({ 0: 'cffaedfe', 4: '0c000001', 12: '08' })
export const MACH_O_X64 = head({ 0: 'cffaedfe', 4: '07000001', 12: '08' })
export const PE_X64 = head({ 0: '4d5a', 60: '80', 128: '504500006486' })
export const PE_ARM64 = head({ 0: '4d5a', 60: '80', 128: '5045000064aa' })

/** @param needed a name from its table of dynamic symbols and libraries */
export function elf(arch: string, needed: string): Buffer {
  const machine = arch === 'arm64' ? 'b700' : '3e00'
  return head({ 0: '7f454c46020101', 16: '0300', 18: machine, 128: Buffer.from(needed).toString('hex') })
}
