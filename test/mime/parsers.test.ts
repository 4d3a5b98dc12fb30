// Real parsers read what is sent.
import { spawn } from 'node:child_process'
import { createReadStream, readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { CurlMime, curly } from 'curlwire'
import formidable from 'formidable'
import multer from 'multer'
import { describe, expect, it, onTestFinished } from 'vitest'
import { findPhp } from '../../scripts/php.mjs'
import { httpServer, noise, readForm, tempDir, tempFile } from '../support'

const data = noise(3000)
const file = (name: string, fileName: string, type: string, content: Buffer) => [
  name,
  fileName,
  type,
  content.toString('hex'),
]

async function serve(parse: (...args) => Promise<unknown[]>, streaming: boolean): Promise<string> {
  const reply = async (req, res, received) =>
    res.end(JSON.stringify(await parse(req, res, received).catch(String)))
  return (await httpServer(reply, { streaming })).url
}

const PHP = `<?php
$all = [];
foreach ($_POST as $name => $value) $all[] = [$name, $value];
foreach ($_FILES as $name => $file)
  $all[] = [$name, $file['name'], $file['type'], bin2hex(file_get_contents($file['tmp_name']))];
echo json_encode($all);`

function servePhp(): Promise<string> {
  const php = findPhp() ?? expect.fail('PHP is missing. Run `node scripts/php.mjs`, or install php-cli')
  const child = spawn(php, ['-n', '-S', '127.0.0.1:0', tempFile('index.php', PHP)], {
    env: { ...process.env, LD_PRELOAD: undefined },
  })
  onTestFinished(() => void child.kill())
  let log = ''
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error(log)))
    child.stderr.on('data', (text) => {
      log += text
      const url = /(http:[^)]+)\) started/.exec(log)?.[1]
      if (url) resolve(url)
    })
  })
}

const PARSERS = {
  busboy: () =>
    serve(
      async (_req, _res, received) =>
        (await readForm(received)).map(({ name, fileName, type, data }) =>
          fileName ? file(name, fileName, type, data) : [name, String(data)],
        ),
      false,
    ),
  multer: () =>
    serve(async (req, res) => {
      const error = await new Promise((done) => multer({ defParamCharset: 'utf8' }).any()(req, res, done))
      if (error) throw error
      const files = req.files.map((each) =>
        file(each.fieldname, each.originalname, each.mimetype, each.buffer),
      )
      return [...Object.entries(req.body), ...files]
    }, true),
  formidable: () => {
    const uploadDir = tempDir()
    return serve(async (req) => {
      const [fields, files] = await formidable({ uploadDir }).parse(req)
      return [
        ...Object.entries(fields).map(([name, [value]]) => [name, value]),
        ...Object.entries(files).map(([name, [each]]) =>
          file(name, each.originalFilename, each.mimetype, readFileSync(each.filepath)),
        ),
      ]
    }, true)
  },
  'Response#formData()': () =>
    serve(async (_req, _res, { body, headers }) => {
      const form = await new Response(body, {
        headers: { 'content-type': headers['content-type'] },
      }).formData()
      const describe = async ([name, value]) =>
        typeof value === 'string'
          ? [name, value]
          : file(name, value.name, value.type, Buffer.from(await value.arrayBuffer()))
      return Promise.all([...form].map(describe))
    }, false),
  PHP: servePhp,
}

describe.each(Object.entries(PARSERS))('%s', (_, start) => {
  it.each([undefined, 'a(b)c'])('sees fields and files, with the boundary %s', async (boundary) => {
    const odd = 'é"日本\r\nX:y'
    const form = new CurlMime({ boundary })
      .append(`f${odd}`, 'one\r\ntwo é')
      .append('count', 2)
      .append('bytes', data)
      .append(`g${odd}`, new File([data], `${odd}.webp`))
      .append('stream', createReadStream(tempFile('a.mp4', data)))
      .append('sized', Readable.from([data]), { size: data.length })
      .appendFile('file', tempFile('b.csv', data))
    const reply = await curly.post(await start(), { curlyMimePost: form, curlyResponseBodyParser: false })
    // Parsers differ in whether they undo the three escapes of the HTML standard.
    const seen = JSON.parse(String(reply.data), (_, value) =>
      typeof value === 'string' ? value.replace(/%(22|0D|0A)/g, decodeURIComponent) : value,
    )
    const expected = [
      [`f${odd}`, 'one\r\ntwo é'],
      ['count', '2'],
      file('bytes', 'blob', 'application/octet-stream', data),
      file(`g${odd}`, `${odd}.webp`, 'image/webp', data),
      file('stream', 'a.mp4', 'video/mp4', data),
      file('sized', 'blob', 'application/octet-stream', data),
      file('file', 'b.csv', 'text/csv', data),
    ]
    expect(seen.toSorted()).toEqual(expected.toSorted())
  })
})
