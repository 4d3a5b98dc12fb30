import { createInterface } from 'node:readline'
import type { Sample } from '../job'
import { type Command, run, start } from './processes'

const LOADS_PER_SAMPLE = 5

export interface Sampler {
  sample(seconds: number): Promise<Sample>
  stop(): Promise<unknown>
}

/** Keeps one client process warm from sample to sample, and gives up on it `graceSeconds` past a sample's end. */
export function clientSampler(command: Command, graceSeconds: number): Sampler {
  const child = start(command)
  const lines = createInterface(child.process.stdout)[Symbol.asyncIterator]()
  return {
    async sample(seconds) {
      let late = false
      const deadline = setTimeout(
        () => {
          late = true
          child.stop()
        },
        (seconds + graceSeconds) * 1000,
      )
      child.process.stdin.write(`${seconds}\n`)
      const line = await lines.next()
      clearTimeout(deadline)
      if (late) throw new Error(`did not finish in ${graceSeconds} s`)
      if (line.done) throw new Error(await child.ended)
      return JSON.parse(line.value)
    },
    stop: child.stop,
  }
}

/** A package loads once in a process, so a sample is the middle one of several processes. */
export function loadTimeSampler({ file, args, env }: Command, graceSeconds: number): Sampler {
  const load = (): Sample => JSON.parse(run(file, args, { env, timeout: graceSeconds * 1000 }))
  return {
    async sample() {
      const loads = Array.from({ length: LOADS_PER_SAMPLE }, load).sort((a, b) => a.seconds - b.seconds)
      return loads[LOADS_PER_SAMPLE >> 1] as Sample
    },
    async stop() {},
  }
}
