// What keeps `curlyOutputFile` from replacing a file with nothing, or with a fragment.
import { badArgument, CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import type { OutputFile } from '../response/output-file'
import type { CurlyOptions, CurlyResult } from './types'

const PARTIAL_CONTENT = 206
const RANGE_HEADER = /^range:\s*(?:bytes\s*=)?(.+)/i

/** The range of the download, from the option or a header. For an upload, a range describes what is sent. */
function rangeOf(settings: Settings): string | undefined {
  if (settings.method === 'upload') return undefined
  const header = settings.get<string[]>(o.HTTPHEADER)?.find((line) => RANGE_HEADER.test(line))
  return (header?.replace(RANGE_HEADER, '$1') ?? settings.get<string>(o.RANGE))?.trim()
}

export function refuseOtherOutput(options: CurlyOptions, settings: Settings): void {
  const other =
    (options.curlyStreamResponse && 'curlyStreamResponse') ||
    (settings.has(o.WRITEFUNCTION) && 'writeFunction') ||
    (settings.get(o.CONNECT_ONLY) && 'connectOnly') ||
    ((settings.method === 'head' || settings.get(o.CUSTOMREQUEST) === 'HEAD') && 'a HEAD request')
  if (other) throw badArgument(`With ${other}, curlyOutputFile would get no body. Remove one of them`)
  // For an upload, these options skip into what is sent.
  const resumes =
    settings.method !== 'upload' && (settings.get(o.RESUME_FROM) || settings.get(o.RESUME_FROM_LARGE))
  if (resumes || /^0*[1-9]\d*-$/.test(rangeOf(settings) ?? '')) {
    throw badArgument(
      `curlyOutputFile replaces the file, so ${resumes ? 'resumeFrom' : 'this range'} would lose its start. Append a streamed body to the file instead`,
    )
  }
}

export function asksForPart(settings: Settings): boolean {
  const range = rangeOf(settings)
  return Boolean(range) && range !== '0-'
}

/** A range may go to a file of its own, as the pieces of a parallel download do. */
export function refusePartOverFile({ path, replacesContent }: OutputFile): void {
  if (!replacesContent) return
  throw badArgument(
    `curlyOutputFile would replace ${path} with a range, which is only a part. Name a new file, or stream the body`,
  )
}

/** The error for a response that holds only a part, when the whole was asked for. */
export function unaskedPart({ statusCode, headers }: CurlyResult, { path }: OutputFile): Error | undefined {
  if (statusCode !== PARTIAL_CONTENT) return undefined
  const [, range] = Object.entries(headers.at(-1) ?? {}).find(([name]) => /^content-range$/i.test(name)) ?? []
  const [, last, size] = /^bytes[ =]0-(\d+)\/(\d+)$/i.exec(String(range)) ?? []
  if (Number(last) + 1 === Number(size)) return undefined
  return new CurlEasyError(
    `The server sent only a part (status 206) where the whole was asked for, so ${path} was not written. Try again, or stream the body`,
    CurlCode.CURLE_PARTIAL_FILE,
  )
}
