// Forms that are built with `append`, and their bodies with no request.
import { cpuOf, memoryOf, type Row, row, workPerCpuOf } from './row'

const SETTERS = 'the same with setters'
const FILE_PART = 'a file part'

export const FORM_ROWS: Row[] = [
  row(
    'append',
    'Form of 10 fields and a 16 KiB file, with append',
    { kind: 'form', route: 'upload', form: 'append' },
    [cpuOf(SETTERS, 1.1)],
    [[SETTERS, { form: 'setters' }]],
  ),
  row(
    'append-stream',
    '256 MiB fs.createReadStream, with append',
    { kind: 'stream', route: 'upload', form: 'append' },
    [cpuOf(FILE_PART, 1.15)],
    [[FILE_PART, { kind: 'file', form: 'setters' }]],
  ),
  row(
    'encode',
    'encode() of that form, read to the end',
    { kind: 'stream', route: 'upload', form: 'encode' },
    [workPerCpuOf('form-data', 1.5), memoryOf('form-data')],
    ['form-data'],
  ),
]
