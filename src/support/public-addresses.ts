// What IANA's two registries of special-purpose addresses mark as globally reachable, less multicast.
import type { BlockList } from 'node:net'

// biome-ignore format: a plain list
const SPECIAL_IPV4 = [
  '0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12', '192.0.0.0/24',
  '192.0.2.0/24', '192.88.99.0/24', '192.168.0.0/16', '198.18.0.0/15', '198.51.100.0/24', '203.0.113.0/24',
  '224.0.0.0/4', '240.0.0.0/4',
]
const REACHABLE_IPV4 = ['192.0.0.9/32', '192.0.0.10/32']

/** Teredo lies in the first, and 6to4 is the third. Both lead to IPv4 addresses through a relay. */
const SPECIAL_IPV6 = ['2001::/23', '2001:db8::/32', '2002::/16', '3fff::/20']
// biome-ignore format: a plain list
const REACHABLE_IPV6 = [
  '2001:1::1/128', '2001:1::2/128', '2001:1::3/128', '2001:3::/32', '2001:4:112::/48', '2001:20::/28', '2001:30::/28',
]

/** An address under the prefix for mapping or that of NAT64 is as public as the IPv4 address in its last 32 bits. */
function insideIpv6(range: string): string[] {
  const [address, bits] = range.split('/')
  return ['::ffff:', '64:ff9b::'].map((prefix) => `${prefix}${address}/${96 + Number(bits)}`)
}

let lists: Record<'assigned' | 'special' | 'reachable', BlockList> | undefined

function listOf(ipv6: string[], ipv4: string[]): BlockList {
  const list = new (require('node:net') as typeof import('node:net')).BlockList()
  for (const range of [...ipv6, ...ipv4.flatMap(insideIpv6)]) {
    const [address, bits] = range.split('/')
    list.addSubnet(address as string, Number(bits), 'ipv6')
  }
  return list
}

/** It is false for text that is no address. */
export function isPublicAddress(address: string): boolean {
  lists ??= {
    assigned: listOf(['2000::/3'], ['0.0.0.0/0']),
    special: listOf(SPECIAL_IPV6, SPECIAL_IPV4),
    reachable: listOf(REACHABLE_IPV6, REACHABLE_IPV4),
  }
  const ipv6 = address.includes(':') ? address : `::ffff:${address}`
  if (!lists.assigned.check(ipv6, 'ipv6')) return false
  return !lists.special.check(ipv6, 'ipv6') || lists.reachable.check(ipv6, 'ipv6')
}
