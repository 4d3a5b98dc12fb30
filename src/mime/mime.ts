import { wrongArgument, wrongType } from '../errors'
import { isBlob } from './checks'
import { FormDescription, type MimeSubtype } from './description'
import { describeHttpPart, HttpPart } from './http-part'
import { CurlMimePart } from './part'

export interface CurlMimeOptions {
  /** The kind of multipart. By default `form-data` for an HTTP request, and `mixed` in mail or when nested. */
  subtype?: MimeSubtype
}

const SUBTYPES: readonly unknown[] = ['form-data', 'mixed', 'related', 'alternative']

/** @internal What a `CurlMime` holds; `undefined` for any other value. */
export let descriptionOf: (value: unknown) => FormDescription | undefined

/**
 * A multipart form or message. Any handle can send it, any number of times; each request shows it as it was
 * when `perform()` was called.
 * @example
 * const mime = new CurlMime()
 * mime.addPart().setName('title').setData('Holiday')
 * mime.addPart().setName('photo').setFileData('beach.jpg')
 * await curly.post(url, { curlyMimePost: mime })
 */
export class CurlMime {
  readonly #form: FormDescription

  static {
    descriptionOf = (value) =>
      typeof value === 'object' && value !== null && #form in value ? value.#form : undefined
  }

  /** @param handle An `Easy` or a `Curl`, as node-libcurl asks for. The form is not tied to it. */
  constructor(handle?: { readonly isOpen: boolean } | null, options?: CurlMimeOptions) {
    if (handle !== undefined && handle !== null && typeof handle.isOpen !== 'boolean') {
      throw wrongType(
        'The first argument of CurlMime (options come second)',
        'an Easy, a Curl or undefined',
        handle,
      )
    }
    const subtype = options?.subtype
    if (subtype !== undefined && !SUBTYPES.includes(subtype)) {
      throw wrongArgument('The subtype', `one of ${SUBTYPES.join(', ')}`, subtype)
    }
    this.#form = new FormDescription(subtype)
  }

  /** A form with a part for each entry. Files and Blobs are streamed, and can be sent again. */
  static from(formData: FormData): CurlMime {
    if (!isFormData(formData)) throw wrongType('The argument of CurlMime.from', 'a FormData', formData)
    const mime = new CurlMime()
    for (const [name, value] of formData) {
      const part = mime.addPart().setName(name).setData(value)
      if (isBlob(value))
        part.setFileName(value.name ?? 'blob').setType(value.type || 'application/octet-stream')
    }
    return mime
  }

  /** Adds an empty part at the end. */
  addPart(): CurlMimePart {
    return new CurlMimePart(this.#form.addPart())
  }

  /** Adds a copy of `part` at the end. */
  append(part: HttpPart): this {
    if (!(part instanceof HttpPart)) throw wrongType('The argument of append', 'an HttpPart', part)
    const description = describeHttpPart(part)
    Object.assign(this.#form.addPart(), description)
    return this
  }
}

/** @internal By its tag: undici's and other FormData classes count too, and Node's need not be loaded. */
export function isFormData(value: unknown): value is FormData {
  return Object.prototype.toString.call(value) === '[object FormData]'
}
