import { cpuOf, type Row, rateOf, US } from '../row'

export const OLD = `old ${US}`

/** Adds the other checkout to a row, next to each entrant that is curlwire, and compares each such pair. */
export function withOtherCheckout(row: Row, checkout: string): Row {
  const entrants: Row['entrants'] = {}
  const comparisons = [...row.comparisons]
  for (const [name, work] of Object.entries(row.entrants)) {
    entrants[name] = work
    // The others with this client are a row's own controls, such as a request with no HSTS store.
    if (!name.startsWith(US)) continue
    const old = name.replace(US, OLD)
    entrants[old] = { ...work, checkout }
    comparisons.push(cpuOf(old, undefined, name), rateOf(old, undefined, name))
  }
  return { ...row, entrants, comparisons }
}
