import type { Handle } from '../handles/handle'
import type { HeaderInfo } from '../handles/headers'
import { infos, options as o } from '../options/lookup'

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`
const HOST = String.raw`(?:[a-z][a-z\d.-]*|${OCTET}(?:\.${OCTET}){3})`
/** A URL that libcurl's normalising leaves as it is: it has a path, and no dot segment, escape or empty query. */
const NORMAL_URL = new RegExp(
  String.raw`^https?://${HOST}(?::[1-9]\d*)?/(?!\.)(?:[\w~.-]|/(?!\.))*(?:\?[\w~.=&+,-]+)?$`,
)
const LONGEST_CHECKED = 512

/** `EFFECTIVE_URL`, without the call into native code where the answer is the URL that libcurl was given. */
export function finalUrlOf(handle: Handle, responses: readonly HeaderInfo[]): string {
  const { settings } = handle
  const status = responses.length === 1 ? responses[0]?.result?.code : undefined
  const isFirstUrl = status !== undefined && (status < 300 || status >= 400)
  const url = settings.current<string>(o.URL) ?? ''
  if (isFirstUrl && !settings.has(o.PORT) && url.length <= LONGEST_CHECKED && NORMAL_URL.test(url)) return url
  return handle.getInfo(infos.EFFECTIVE_URL.id).data as string
}
