// Takes a clone from any state to a working package, doing only the steps that are due.
import { buildAddon } from './build-addon.mjs'
import { buildJs } from './build-js.mjs'
import { installDependencies } from './support/dependencies.mjs'
import { main, say } from './support/run.mjs'

await main(import.meta, async () => {
  installDependencies()
  await buildJs()
  if (process.env.CURLWIRE_ADDON) say(`using the addon ${process.env.CURLWIRE_ADDON}`)
  else await buildAddon()
})
