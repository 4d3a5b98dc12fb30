import { FormDescription } from './description'

/** The form as it is now, for a request that is sent later. The sources stay the original's, which alone frees them. */
export function snapshotOf(form: FormDescription): FormDescription {
  const copy = new FormDescription(form.subtype, form.boundary)
  copy.retain()
  for (const { name, fileName, type, headers, encoder, content } of form.parts) {
    const part = Object.assign(copy.addPart(), { name, fileName, type, headers, encoder })
    part.content = content.kind === 'subparts' ? { ...content, form: snapshotOf(content.form) } : content
  }
  return copy
}
