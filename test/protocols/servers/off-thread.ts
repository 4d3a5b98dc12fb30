// libcurl ends an FTP or SFTP transfer by blocking until the server answers, so these servers need their own thread.
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { onTestFinished } from 'vitest'

type Files = Record<string, string | Uint8Array>

/** The worker posts once when it listens, and then answers each message with its state. */
async function start<Ready, State>(file: string, workerData: object) {
  const worker = new Worker(new URL(file, import.meta.url), { workerData, execArgv: [] })
  onTestFinished(async () => void (await worker.terminate()))
  const [ready] = await once(worker, 'message')
  const state = async (): Promise<State> => {
    worker.postMessage('state')
    return (await once(worker, 'message'))[0]
  }
  return { ...(ready as Ready), state }
}

/** A passive-mode FTP server with one folder. `sizes` overrides the sizes that it reports. */
export function ftpServer(files: Files, sizes: Record<string, number> = {}) {
  return start<{ url: string }, { files: Files; commands: string[] }>('ftp-worker.mjs', { files, sizes })
}

/** An SFTP server for the user `ann` with the password `secret`, or with any key. */
export function sftpServer(files: Files) {
  return start<{ url: string; hostKey: Uint8Array }, { files: Files }>('sftp-worker.mjs', { files })
}
