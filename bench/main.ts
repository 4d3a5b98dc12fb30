import { join } from 'node:path'
import { type Stage, writeScripts } from './harness/commands'
import { describeCheckout, describeHardware, describeVersions } from './harness/environment'
import { measureRow } from './harness/measure'
import { buildNativePrograms, type LibcurlSettings, libcurlSettings } from './harness/native-programs'
import { findNginx } from './harness/nginx'
import { buildNodeLibcurl, type NodeLibcurl } from './harness/node-libcurl'
import { type Options, parseOptions, USAGE } from './harness/options'
import { ROOT } from './harness/paths'
import { run } from './harness/processes'
import { startServers } from './harness/servers'
import { publish, publishedResults } from './report/publish'
import { printNewOverOld, printRow, printSummary, warnLoudly } from './report/terminal'
import type { Results, RowResult } from './results'
import type { Row } from './row'

const NODE_LIBCURL = 'node-libcurl'

async function optionalPeer(rows: Row[], libcurl: LibcurlSettings): Promise<NodeLibcurl | undefined> {
  if (!rows.some(({ entrants }) => NODE_LIBCURL in entrants)) return undefined
  try {
    return await buildNodeLibcurl(libcurl)
  } catch (error) {
    console.error((error as Error).message)
    const warn = (): void =>
      warnLoudly('node-libcurl is LEFT OUT: it could not be built, for the reason above.')
    warn()
    process.on('exit', warn)
    for (const { entrants } of rows) delete entrants[NODE_LIBCURL]
    return undefined
  }
}

async function prepare({ rows, node, build, against }: Options): Promise<Stage & Pick<Results, 'versions'>> {
  if (process.platform !== 'linux') throw new Error('The benchmark runs on Linux only.')
  const nginx = findNginx()
  if (against) console.log(`The old curlwire, in ${against}, is ${describeCheckout(node, against)}`)
  process.env.CURLWIRE_LIBCURL ||= 'bundled'
  if (build) run(process.execPath, [join(ROOT, 'scripts', 'build.mjs')], { stdio: 'inherit' })
  const libcurl = libcurlSettings()
  await buildNativePrograms(libcurl)
  const nodeLibcurl = await optionalPeer(rows, libcurl)
  const versions = describeVersions(node, nginx, nodeLibcurl)
  console.log(`curlwire ${versions.curlwire}, on Node ${versions.Node}`)
  return { node, nodeLibcurl, versions, servers: await startServers(nginx) }
}

async function serve(options: Options): Promise<never> {
  const folder = writeScripts(options.rows, await prepare(options))
  console.log(`The servers are up until Ctrl-C or \`kill ${process.pid}\`.
Each script in ${folder} runs one client, for each number of seconds given:
  perf record -g ${folder}/${options.rows[0]?.id}.curlwire 2 10
Node takes its flags from NODE_FLAGS, such as --perf-basic-prof or --cpu-prof.`)
  return new Promise(() => {})
}

async function measure(options: Options): Promise<void> {
  const stage = await prepare(options)
  const rows: RowResult[] = []
  for (const row of options.rows) {
    const result = await measureRow(row, stage, options)
    printRow(result)
    rows.push(result)
  }
  if (options.against) printNewOverOld(rows)
  else printSummary(rows)

  // That node-libcurl cannot do some work is a result; any other failure spoils the run.
  const spoiled = rows.filter((row) =>
    row.entrants.some((each) => each.failure && each.client !== NODE_LIBCURL),
  )
  const { rounds, seconds, out } = options
  const date = new Date().toISOString().slice(0, 10)
  if (out || (options.publish && spoiled.length === 0)) {
    publish({ date, rounds, seconds, hardware: describeHardware(), versions: stage.versions, rows }, out)
  }
  if (spoiled.length > 0) {
    throw new Error(`A client failed in ${spoiled.map(({ id }) => id).join(', ')}; nothing is published.`)
  }
}

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2))
  if (options.action === 'help') console.log(USAGE)
  else if (options.action === 'redraw') publish(publishedResults(), options.out)
  else if (options.action === 'serve') await serve(options)
  else await measure(options)
}

// Through `exit`, whose listeners stop the servers and remove their files.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))

main().then(
  () => process.exit(0),
  (error: Error) => {
    console.error(error.message)
    process.exit(1)
  },
)
