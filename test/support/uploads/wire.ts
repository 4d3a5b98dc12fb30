import assert from 'node:assert/strict'
import libqp from 'libqp'
import type { FormPart, Received } from '..'

export interface WirePart {
  /** Header lines exactly as sent. */
  headers: string[]
  body: Buffer
  parts?: WirePart[]
}

function split(type: string, body: Buffer): WirePart[] | undefined {
  const boundary = /^multipart\/.*; boundary=([^;]+)$/.exec(type)?.[1]
  if (!boundary) return undefined
  const pieces = `\r\n${body.toString('latin1')}`.split(`\r\n--${boundary}`)
  assert.equal(pieces.shift(), '', 'nothing comes before the first boundary')
  assert.equal(pieces.pop(), '--\r\n', 'the closing boundary ends the body')
  return pieces.map((piece) => {
    const gap = piece.indexOf('\r\n\r\n')
    const headers = Buffer.from(piece.slice(0, gap), 'latin1').toString().split('\r\n').slice(1)
    const content = Buffer.from(piece.slice(gap + 4), 'latin1')
    const typeLine = headers.find((line) => line.startsWith('Content-Type: ')) ?? ''
    return { headers, body: content, parts: split(typeLine.slice('Content-Type: '.length), content) }
  })
}

/** A multipart request of any subtype with nothing interpreted, for what a form parser would hide. */
export function readWire({ headers, body }: Received): WirePart[] {
  return split(headers['content-type'] ?? '', body) ?? assert.fail('the request is not multipart')
}

/** A part's content with its transfer encoding undone. */
export function decoded({ encoding, data }: FormPart): Buffer {
  if (encoding === 'base64') return Buffer.from(data.toString('latin1'), 'base64')
  return encoding === 'quoted-printable' ? libqp.decode(data.toString('latin1')) : data
}
