import { detour } from '../core/detour'
import type { Dispatch, Step } from '../request/dispatch'
import type { Request } from '../request/request'
import { retry } from '../steps/retry'
import { toRetryPolicy } from '../steps/retry-policy'
import { defaultAgent } from './agent'

/** The transport of a request, inside the steps that are on for it. `redirects` is the step of a face that follows them itself. */
export function chainFor(request: Request, redirects?: Step): Dispatch {
  let { dispatch } = defaultAgent()
  const policy = request.hooks.retry ? toRetryPolicy(request.hooks.retry) : undefined
  if (policy) dispatch = retry(policy, redirects)(dispatch)
  else if (redirects) dispatch = redirects(dispatch)
  return dispatch
}
