// The everyday options of curly, beside libcurl's spellings of the same work.
import { cpuOf, type Row, row } from './row'

const FILE_PART = 'a file part'
const POST_FIELDS = 'the same with postFields'

export const EVERYDAY_ROWS: Row[] = [
  row(
    'file-body',
    '256 MiB file as the whole body',
    { kind: 'file', route: 'upload', body: 'file' },
    [cpuOf(FILE_PART, 1.05)],
    [[FILE_PART, { body: undefined }]],
  ),
  row(
    'json',
    'Small JSON POST, 50 at once',
    { kind: 'form', route: 'upload', concurrency: 50, body: 'json' },
    [cpuOf(POST_FIELDS, 1.1)],
    [[POST_FIELDS, { body: 'postFields' }]],
  ),
]
