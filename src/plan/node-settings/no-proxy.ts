// The forms of NO_PROXY that Node knows and libcurl does not. libcurl still gets the list, and matches its own forms.

/** A wildcard, a port, brackets, a range of addresses, or entries that only white space parts. */
const FORM_OF_NODE = /[*:[]|\d\s*-\s*\d+\.|[^,\s]\s+[^,\s]/
const IPV4 = /^\d+\.\d+\.\d+\.\d+$/
const RANGE = /^(\d+\.\d+\.\d+\.\d+)-(\d+\.\d+\.\d+\.\d+)$/
const NAME_AND_PORT = /^(\[.+\]|[^:]+):(\d+)$/

export function needsNodeRules(list: string): boolean {
  return list !== '' && FORM_OF_NODE.test(list)
}

/** `host` is as `URL` gives it. Node's `fetch` takes `*.example.com` to include `example.com`, and `node:http` does not. */
export function isExempt(list: string, host: string, port: number, isFetch: boolean): boolean {
  const name = bare(host)
  const entries = list.toLowerCase().replace(/(?<=\d)\s*-\s*(?=\d)/g, '-')
  return entries.split(/[,\s]+/).some((entry) => {
    const [, first, last] = RANGE.exec(entry) ?? []
    if (first && last)
      return IPV4.test(name) && toNumber(first) <= toNumber(name) && toNumber(name) <= toNumber(last)
    const [, pattern = entry, onlyPort] = NAME_AND_PORT.exec(entry) ?? []
    if (onlyPort && Number(onlyPort) !== port) return false
    const domain = bare(pattern).replace(/^\*?\./, '')
    if (name === domain) return isFetch || !pattern.startsWith('*')
    return entry === '*' || name.endsWith(`.${domain}`)
  })
}

/** Without the brackets of an IPv6 address, or the final dot of a name. */
function bare(host: string): string {
  return host.replace(/^\[|[\].]$/g, '')
}

function toNumber(address: string): number {
  return address.split('.').reduce((sum, octet) => sum * 256 + Number(octet), 0)
}
