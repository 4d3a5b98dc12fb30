// Tells the parent process how far a request has come, and holds it there if its query asks for that:
// `id` names the request, `linger` is a phase that is to last a moment, and `stop` one that is never to end.
import { setTimeout as sleep } from 'node:timers/promises'

const LINGER_MS = 20
/** A body that nobody read would use up the window that its connection's other streams need. */
const UNREAD_MS = 200
const ignore = () => {}

/** Returns a function to call at the start of each phase. Its promise says when the request may go on. */
export function followPhases(req, query) {
  let passage = Promise.resolve()
  return (phase) => {
    if (!query.has('id')) return passage
    process.send({ id: Number(query.get('id')), phase, via: req.headers['x-via'] }, ignore)
    const stops = query.get('stop') === phase
    if (!stops && query.get('linger') !== phase) return passage
    req.pause()
    const wait = sleep(stops ? UNREAD_MS : LINGER_MS).then(() => req.resume())
    passage = stops ? new Promise(ignore) : wait
    return passage
  }
}
