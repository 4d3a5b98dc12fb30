// Reads a 64-bit PE file itself, since neither Windows nor every build of binutils has a tool that does.
import { describeExports } from './symbols.mjs'

const SYSTEM_DLLS =
  /^(advapi32|bcrypt|crypt32|iphlpapi|kernel32|msvcrt|secur32|user32|ws2_32|api-ms-win-.+)\.dll$/i
const IMPORT_DESCRIPTOR_BYTES = 20
const SECTION_HEADER_BYTES = 40
/** HIGH_ENTROPY_VA, DYNAMIC_BASE and NX_COMPAT. */
const HARDENING = 0x160

/** @param {Buffer} binary */
export function inspectPe(binary) {
  /** @param {number} offset */
  const word = (offset) => binary.readUInt32LE(offset)
  const fileHeader = word(0x3c) + 4
  const optionalHeader = fileHeader + 20
  const sectionTable = optionalHeader + binary.readUInt16LE(fileHeader + 16)
  const sections = Array.from({ length: binary.readUInt16LE(fileHeader + 2) }, (_, index) => {
    const header = sectionTable + index * SECTION_HEADER_BYTES
    return { address: word(header + 12), offset: word(header + 20) }
  })
  /** @param {number} address relative to where the file is loaded */
  const offsetOf = (address) => {
    const section = sections.findLast((each) => each.address <= address)
    return section ? address - section.address + section.offset : address
  }
  /** @param {number} pointer the offset of a string's address */
  const stringAt = (pointer) => {
    const start = offsetOf(word(pointer))
    return binary.toString('latin1', start, binary.indexOf(0, start))
  }

  const [exportTable, importTable] = [
    offsetOf(word(optionalHeader + 112)),
    offsetOf(word(optionalHeader + 120)),
  ]
  const exported = Array.from({ length: exportTable && word(exportTable + 24) }, (_, index) =>
    stringAt(offsetOf(word(exportTable + 32)) + index * 4),
  )
  const needed = []
  for (let name = importTable + 12; importTable && word(name); name += IMPORT_DESCRIPTOR_BYTES)
    needed.push(stringAt(name))

  const problems = [
    describeExports(exported),
    ...needed.map((name) => !SYSTEM_DLLS.test(name) && `it needs ${name}`),
    word(fileHeader + 12) > 0 && 'it is not stripped',
    (binary.readUInt16LE(optionalHeader + 70) & HARDENING) !== HARDENING && 'it lacks ASLR or DEP',
  ]
  return { problems }
}
