import type { Handle } from '../handles/handle'
import { infos, options as o } from '../options/lookup'

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`
const HOST = String.raw`(?:[a-z][a-z\d.-]*|${OCTET}(?:\.${OCTET}){3})`
/** A URL that libcurl's normalising leaves as it is: it has a path, and no dot segment, escape or empty query. */
const NORMAL_URL = new RegExp(
  String.raw`^https?://${HOST}(?::[1-9]\d*)?/(?!\.)(?:[\w~.-]|/(?!\.))*(?:\?[\w~.=&+,-]+)?$`,
)
const LONGEST_CHECKED = 512

/** `EFFECTIVE_URL`, without the call into native code where the answer is the URL that libcurl was given. */
export function finalUrlOf(handle: Handle, url: string | undefined): string {
  const isKnown = url !== undefined && url.length <= LONGEST_CHECKED && NORMAL_URL.test(url)
  return isKnown && !handle.settings.has(o.PORT)
    ? url
    : (handle.getInfo(infos.EFFECTIVE_URL.id).data as string)
}
