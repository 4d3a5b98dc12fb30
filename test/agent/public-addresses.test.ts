// The table is judged as a function, so nothing here connects.
import ipaddr from 'ipaddr.js'
import { expect, it } from 'vitest'
import { isPublicAddress } from '../../src/support/public-addresses'

type Address = ipaddr.IPv4 | ipaddr.IPv6
type Range = [Address, number]

/** ipaddr.js gives these names to special ranges that IANA marks as globally reachable. */
const REACHABLE = ['unicast', 'amt', 'as112', 'as112v6', 'orchid2', 'droneRemoteIdProtocolEntityTags']
/** IANA marks these anycast addresses as reachable too, where ipaddr.js knows only the range around them. */
const ANYCAST = ['192.0.0.9', '192.0.0.10', '2001:1::1', '2001:1::2', '2001:1::3']

function expected(address: Address): boolean {
  if (address instanceof ipaddr.IPv6) {
    if (address.isIPv4MappedAddress() || address.match(ipaddr.IPv6.parseCIDR('64:ff9b::/96')))
      return expected(ipaddr.fromByteArray(address.toByteArray().slice(12)))
    // ipaddr.js takes what IANA has not assigned for unicast.
    if (!address.match(ipaddr.IPv6.parseCIDR('2000::/3'))) return false
  }
  return REACHABLE.includes(address.range()) || ANYCAST.includes(address.toString())
}

/** Its first and last address, and its first address with each bit flipped in turn, and likewise its last. */
function around([base, bits]: Range): Address[] {
  const hex = Buffer.from(base.toByteArray()).toString('hex')
  const first = BigInt(`0x${hex}`)
  const last = first | ((1n << BigInt(hex.length * 4 - bits)) - 1n)
  const flips = [0n, ...Array.from({ length: hex.length * 4 }, (_, bit) => 1n << BigInt(bit))]
  return flips
    .flatMap((flip) => [first ^ flip, last ^ flip])
    .map((value) =>
      ipaddr.fromByteArray([...Buffer.from(value.toString(16).padStart(hex.length, '0'), 'hex')]),
    )
}

function rangesOf(family: { prototype: object }): Range[] {
  const { SpecialRanges } = family.prototype as { SpecialRanges: Record<string, Range | Range[]> }
  return Object.values(SpecialRanges).flatMap((each) =>
    Array.isArray(each[0]) ? (each as Range[]) : [each as Range],
  )
}

it('agrees with ipaddr.js in and around every special range, and for IPv4 inside IPv6', () => {
  const ipv4 = rangesOf(ipaddr.IPv4).flatMap(around).map(String)
  const ipv6 = rangesOf(ipaddr.IPv6).flatMap(around).map(String)
  const inside = ['::ffff:', '64:ff9b::', '64:ff9b:1::', '::ffff:0:'].flatMap((prefix) =>
    ipv4.map((each) => prefix + each),
  )
  const all = [...ipv4, ...ipv6, ...inside, ...ANYCAST]
  expect(all.length).toBeGreaterThan(10_000)
  expect(all.filter((text) => isPublicAddress(text) !== expected(ipaddr.parse(text)))).toEqual([])
})

it.each(['', 'example.com', '1.2.3', '::8.8.8.8', '2002:808:808::', 'fe80::1%eth0'])('refuses %j', (text) => {
  expect(isPublicAddress(text)).toBe(false)
})
