import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { type Row, US } from '../row'
import { ROWS } from '../rows'
import { withOtherCheckout } from './against'
import { ROOT } from './paths'

const PEERS = ['undici', 'node:http', 'fetch', 'form-data', 'impit', 'node-libcurl', 'C']

export const USAGE = `Usage: npm run bench -- [options]

  --only a,b     these rows: ${ROWS.map(({ id }) => id).join(', ')}
  --peers a,b    beside the peers that a bar names: all, none, or some of ${PEERS.join(', ')}
                 (default: all, or none with --only or --against)
  --against DIR  also measure the built checkout of curlwire in that folder, and print new/old for each row;
                 no peer runs then unless --peers names it
  --rounds N     samples of each client (default 7)
  --seconds S    length of a sample (default 0.5); the warm-up is three times as long
  --node PATH    the Node that runs the clients (default: this one)
  --no-build     measure the package as it is built now
  --serve        start the servers, write a script that runs each client alone, and wait
  --out FOLDER   write the results and the chart there, and leave the published ones alone
  --redraw       redo the chart and the tables from bench/results.json

Only a run of every row, with no fewer rounds and seconds than the method asks for, is published.`

export interface Options {
  action: 'measure' | 'serve' | 'redraw' | 'help'
  /** The chosen rows, each with its chosen entrants only. */
  rows: Row[]
  rounds: number
  seconds: number
  node: string
  build: boolean
  out?: string
  against?: string
  publish: boolean
}

function names(flag: string, text: string, known: string[]): string[] {
  const given = text.split(',')
  const unknown = given.find((name) => !known.includes(name))
  if (unknown !== undefined) throw new Error(`--${flag} takes ${known.join(', ')}, not "${unknown}"`)
  return given
}

function withPeers(row: Row, peers: string[], keepsBars: boolean): Row {
  const needed = keepsBars
    ? row.comparisons.flatMap(({ bar, entrants }) => (bar === undefined ? [] : entrants))
    : Object.keys(row.entrants).filter((name) => name.startsWith(US))
  const chosen = Object.entries(row.entrants).filter(
    ([name, { client }]) => needed.includes(name) || peers.includes(client) || peers.includes('all'),
  )
  const entrants = Object.fromEntries(chosen)
  const comparisons = row.comparisons.filter((each) => each.entrants.every((name) => name in entrants))
  return { ...row, entrants, comparisons }
}

export function parseOptions(args: string[]): Options {
  const text = { type: 'string' } as const
  const flag = { type: 'boolean' } as const
  const { values } = parseArgs({
    args,
    options: {
      ...{ only: text, peers: text, rounds: text, seconds: text, node: text, out: text, against: text },
      ...{ 'no-build': flag, serve: flag, redraw: flag, help: flag },
    },
  })
  const rounds = Number(values.rounds ?? 7)
  const seconds = Number(values.seconds ?? 0.5)
  if (!Number.isInteger(rounds) || rounds < 1) throw new Error('--rounds takes a whole number, 1 or more')
  if (!Number.isFinite(seconds) || seconds <= 0) throw new Error('--seconds takes a number above 0')

  const ids = ROWS.map(({ id }) => id)
  const only = values.only === undefined ? ids : names('only', values.only, ids)
  const peers = names('peers', values.peers ?? (values.only || values.against ? 'none' : 'all'), [
    'all',
    'none',
    ...PEERS,
  ])
  const fromCaller = (path: string): string => resolve(process.env.INIT_CWD ?? ROOT, path)
  const against = values.against && fromCaller(values.against)
  const rows = ROWS.filter(({ id }) => only.includes(id)).map((row) => withPeers(row, peers, !against))
  return {
    action: (['help', 'redraw', 'serve'] as const).find((action) => values[action]) ?? 'measure',
    rows: against ? rows.map((row) => withOtherCheckout(row, against)) : rows,
    against,
    rounds,
    seconds,
    node: values.node ? fromCaller(values.node) : process.execPath,
    build: !values['no-build'],
    out: values.out && fromCaller(values.out),
    publish:
      !values.only && !against && !values.out && peers.includes('all') && rounds >= 5 && seconds >= 0.5,
  }
}
