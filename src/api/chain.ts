import { detour } from '../core/detour'
import type { Dispatch, Step } from '../request/dispatch'
import type { Request } from '../request/request'
import { defaultAgent } from './agent'

/** The transport of a request, inside the steps that are on for it. `redirects` is the step of a face that follows them itself. */
export function chainFor(_request: Request, redirects?: Step): Dispatch {
  let dispatch = detour.dispatch ?? defaultAgent().dispatch
  if (redirects) dispatch = redirects(dispatch)
  return dispatch
}
