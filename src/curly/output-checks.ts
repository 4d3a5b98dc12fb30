// What keeps `curlyOutputFile` from replacing a file with nothing, or with a fragment.
import { badArgument, CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { ReadonlyOptionSet } from '../options/option-set'
import type { Request } from '../request/request'
import { OutputFile } from '../response/output-file'
import type { CurlyOptions, CurlyResult } from './types'

const PARTIAL_CONTENT = 206
const RANGE_HEADER = /^range:\s*(?:bytes\s*=)?(.+)/i

/** The range of the download, from the option or a header. For an upload, a range describes what is sent. */
function rangeOf(
  options: ReadonlyOptionSet,
  headers = options.get<readonly string[]>(o.HTTPHEADER),
): string | undefined {
  if (options.method === 'upload') return undefined
  const header = headers?.find((line) => RANGE_HEADER.test(line))
  return (header?.replace(RANGE_HEADER, '$1') ?? options.get<string>(o.RANGE))?.trim()
}

const isPart = (range: string | undefined): boolean => Boolean(range) && range !== '0-'

export function openOutput(given: CurlyOptions, options: ReadonlyOptionSet): OutputFile {
  refuseOtherOutput(given, options)
  const file = new OutputFile(given.curlyOutputFile)
  // A range may go to a file of its own, as the pieces of a parallel download do.
  if (!isPart(rangeOf(options)) || !file.replacesContent) return file
  file.discard()
  throw badArgument(
    `curlyOutputFile would replace ${file.path} with a range, which is only a part. Name a new file, or stream the body`,
  )
}

function refuseOtherOutput(given: CurlyOptions, options: ReadonlyOptionSet): void {
  const other =
    (given.responseType === 'stream' && "responseType: 'stream'") ||
    (given.curlyStreamResponse && 'curlyStreamResponse') ||
    (options.has(o.WRITEFUNCTION) && 'writeFunction') ||
    (options.get(o.CONNECT_ONLY) && 'connectOnly') ||
    ((options.method === 'head' || options.get(o.CUSTOMREQUEST) === 'HEAD') && 'a HEAD request')
  if (other) throw badArgument(`With ${other}, curlyOutputFile would get no body. Remove one of them`)
  // For an upload, these options skip into what is sent.
  const resumes =
    options.method !== 'upload' && (options.get(o.RESUME_FROM) || options.get(o.RESUME_FROM_LARGE))
  if (resumes || /^0*[1-9]\d*-$/.test(rangeOf(options) ?? '')) {
    throw badArgument(
      `curlyOutputFile replaces the file, so ${resumes ? 'resumeFrom' : 'this range'} would lose its start. Append a streamed body to the file instead`,
    )
  }
}

/** The error for a response that holds only a part, when the whole was asked for. */
export function unaskedPart(
  request: Request,
  { statusCode, headers }: CurlyResult,
  { path }: OutputFile,
): Error | undefined {
  if (statusCode !== PARTIAL_CONTENT || isPart(rangeOf(request.options, request.headers))) return undefined
  const [, range] = Object.entries(headers.at(-1) ?? {}).find(([name]) => /^content-range$/i.test(name)) ?? []
  const [, last, size] = /^bytes[ =]0-(\d+)\/(\d+)$/i.exec(String(range)) ?? []
  if (Number(last) + 1 === Number(size)) return undefined
  return new CurlEasyError(
    `The server sent only a part (status 206) where the whole was asked for, so ${path} was not written. Try again, or stream the body`,
    CurlCode.CURLE_PARTIAL_FILE,
  )
}
