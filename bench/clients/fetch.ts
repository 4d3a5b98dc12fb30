import { openAsBlob } from 'node:fs'
import type { Job, Send } from '../job'
import { FILE_NAME, FILE_TYPE, FORM_FIELDS, FORM_FILE_BYTES, fileContent } from '../payloads'

/** Spares fetch the copy of each request, body included, that it keeps for redirects. */
const NO_REPLAY = { redirect: 'error', window: null } as const

/** undici takes only its own class of `FormData`. */
function load({ client, modulePath }: Job): Pick<typeof globalThis, 'fetch' | 'FormData'> {
  if (client === 'fetch') return globalThis
  const loaded = require(modulePath)
  if (client !== 'impit') return { fetch: loaded.fetch, FormData: loaded.FormData ?? FormData }
  const impit = new loaded.Impit()
  return { fetch: (url, init) => impit.fetch(url, init), FormData }
}

export function createSend(job: Job): Send {
  const { kind, largeFile } = job
  const { fetch, FormData } = load(job)
  const smallFile = new Blob([fileContent(FORM_FILE_BYTES)], { type: FILE_TYPE })

  async function upload(): Promise<RequestInit> {
    const body = new FormData()
    if (kind === 'form') for (const { name, value } of FORM_FIELDS) body.append(name, value)
    body.append('file', kind === 'form' ? smallFile : await openAsBlob(largeFile), FILE_NAME)
    return { ...NO_REPLAY, method: 'POST', body }
  }

  return async (url) => {
    const response = await fetch(url, kind === 'get' || kind === 'download' ? NO_REPLAY : await upload())
    const data = kind === 'download' && response.body ? response.body : await response.text()
    return { statusCode: response.status, data }
  }
}
