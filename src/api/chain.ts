import { detour } from '../core/detour'
import type { Dispatch, Step } from '../request/dispatch'
import type { Request } from '../request/request'
import { ProgressSteps } from '../steps/progress'
import { retry } from '../steps/retry'
import { toRetryPolicy } from '../steps/retry-policy'
import { isTraced, trace } from '../steps/trace'
import { defaultAgent } from './agent'
import { agentOf } from './curl-agent'

/**
 * The transport of a request, inside the steps that are on for it, which are added here from the inside out.
 * `redirects` is the step of a face that follows them itself.
 */
export function chainFor(request: Request, redirects?: Step): Dispatch {
  const { hooks } = request
  const agent = hooks.agent ? agentOf(hooks.agent) : undefined
  const policy = hooks.retry ? toRetryPolicy(hooks.retry) : undefined
  const progress = hooks.onUploadProgress || hooks.onDownloadProgress ? new ProgressSteps(request) : undefined

  let dispatch = detour.dispatch ?? (agent ?? defaultAgent()).dispatch
  // On a detour, Node's own `fetch` publishes each request.
  if (!detour.dispatch && isTraced()) dispatch = trace(dispatch)
  if (progress) dispatch = progress.count(dispatch)
  if (policy) dispatch = retry(policy, redirects)(dispatch)
  else if (redirects) dispatch = redirects(dispatch)
  if (progress) dispatch = progress.report(dispatch)
  return agent ? agent.accept(dispatch) : dispatch
}
