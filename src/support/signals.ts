import { addAbortListener } from 'node:events'

export interface AbortWatcher {
  onAbort(reason: unknown): void
}

/**
 * Many requests often share a signal. One listener serves them all, so that Node does not warn of a leak, and no
 * other listener can keep the event from it.
 */
const watched = new WeakMap<AbortSignal, { watchers: Set<AbortWatcher>; listener: Disposable }>()

export function watch(signal: AbortSignal, watcher: AbortWatcher): void {
  const known = watched.get(signal)
  if (known) {
    known.watchers.add(watcher)
    return
  }
  const watchers = new Set([watcher])
  const listener = addAbortListener(signal, () => {
    for (const each of watchers) each.onAbort(reasonOf(signal))
  })
  watched.set(signal, { watchers, listener })
}

export function unwatch(signal: AbortSignal, watcher: AbortWatcher): void {
  const known = watched.get(signal)
  if (!known?.watchers.delete(watcher) || known.watchers.size > 0) return
  watched.delete(signal)
  known.listener[Symbol.dispose]()
}

/** The signal of a polyfill may have no reason. */
export function reasonOf({ reason }: AbortSignal): unknown {
  return reason === undefined ? AbortSignal.abort().reason : reason
}
