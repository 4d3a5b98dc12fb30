import { changedFileError, hasChanged } from '../streams/file-version'
import { attempt } from '../support/attempt'
import { show } from '../support/show'
import type { FormDescription } from './description'
import { measureSource } from './sources'

/**
 * For a request that takes several transfers, each of which looks at the form's files anew. The function that this
 * returns throws if one of them has changed since.
 */
export function watchFiles({ parts }: FormDescription): () => void {
  const checks: Array<() => void> = []
  for (const { name, content } of parts) {
    if (content.kind === 'subparts') checks.push(watchFiles(content.form))
    if (content.kind !== 'file' && content.kind !== 'fileHandle') continue
    // The transfer itself reports a file that cannot be read.
    const version = () => attempt(() => measureSource(content, '').version)
    const first = version()
    checks.push(() => {
      const now = version()
      if (first && now && hasChanged(first, now)) throw changedFileError(`the part ${show(name)}`)
    })
  }
  return () => {
    for (const check of checks) check()
  }
}
