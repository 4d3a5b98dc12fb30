// libcurl reads the proxy variables by itself, and is left to do so wherever that gives the right route.
import { options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import { hostOfUrl, schemeOfUrl } from '../../options/url'
import { IS_WINDOWS } from '../../support/windows'
import type { Draft } from '../draft'
import { isExempt, needsNodeRules } from './no-proxy'
import { noProxyIn, proxyIn, type Variables } from './proxy-variables'

/** The values of `PROXY` and `NOPROXY`. Where one is absent, libcurl looks in the environment of the process. */
export interface Route {
  proxy: string | undefined
  noProxy: string | undefined
}

interface AgentModule {
  globalAgent?: { options?: { proxyEnv?: Variables } }
}

/** Where Node's `fetch` keeps its dispatcher, in older and in newer versions. */
const FIRST_DISPATCHER = Symbol.for('undici.globalDispatcher.1')
const SECOND_DISPATCHER = Symbol.for('undici.globalDispatcher.2')

let thread: { isWorker: boolean; mayHaveSwitch: boolean } | undefined
let agents: { http: AgentModule; https: AgentModule } | undefined

function thisThread(): NonNullable<typeof thread> {
  thread ??= {
    isWorker: !(require('node:worker_threads') as typeof import('node:worker_threads')).isMainThread,
    mayHaveSwitch:
      process.env.NODE_USE_ENV_PROXY !== undefined ||
      /use[-_]env[-_]proxy|config[-_]file/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`),
  }
  return thread
}

/**
 * The variables that Node takes its own proxy from, if it was told to. Its global agents show that whichever way it
 * was told: by a flag, a variable, its config file or `http.setGlobalProxyFromEnv()`.
 */
function variablesOfNode(isSecure: boolean): Variables | undefined {
  const globals = globalThis as Record<symbol, object | undefined>
  const dispatcher = globals[SECOND_DISPATCHER] ?? globals[FIRST_DISPATCHER]
  // Loading node:http takes milliseconds, which most programs are spared.
  if (!dispatcher && !thisThread().mayHaveSwitch) return undefined
  agents ??= { http: require('node:http'), https: require('node:https') }
  const [own, other] = isSecure ? [agents.https, agents.http] : [agents.http, agents.https]
  const variables = own.globalAgent?.options?.proxyEnv ?? other.globalAgent?.options?.proxyEnv
  // The program may have replaced the global agents.
  return variables ?? (dispatcher?.constructor?.name === 'EnvHttpProxyAgent' ? process.env : undefined)
}

const choosesProxy = (options: ReadonlyOptionSet): boolean => options.has(o.PROXY) || options.has(o.PRE_PROXY)

/** Whether nothing names a proxy for an `http:` URL. */
export function goesDirect(options: ReadonlyOptionSet): boolean {
  if (choosesProxy(options) || variablesOfNode(false)) return false
  const { env } = process
  return !(env.http_proxy || env.all_proxy || env.ALL_PROXY || (IS_WINDOWS && env.HTTP_PROXY))
}

/** Whether libcurl could take a wrong route by itself. It cannot see the variables of a worker. */
export function decidesRoutes(options: ReadonlyOptionSet): boolean {
  if (thisThread().isWorker) return true
  if (choosesProxy(options)) return false
  return variablesOfNode(false) !== undefined || needsNodeRules(noProxyIn(process.env))
}

/** `port` is 0 for that of the URL. */
export function routeTo(draft: Draft, url: string, port: number, isFetch: boolean): Route {
  const ownNoProxy = draft.get<string>(o.NOPROXY)
  if (choosesProxy(draft))
    return { proxy: draft.current(o.PROXY), noProxy: ownNoProxy ?? noProxyIn(process.env) }

  const scheme = schemeOfUrl(url)
  const isSecure = scheme === 'https' || scheme === 'wss'
  const ofNode = isSecure || scheme === 'http' || scheme === 'ws' ? variablesOfNode(isSecure) : undefined
  const variables = ofNode ?? process.env
  const present = draft.current<string>(o.PROXY)
  // After a redirect, a proxy that we gave libcurl would hide the variables from it.
  const isLeftToLibcurl = !ofNode && !thisThread().isWorker && present === undefined
  const rules = !ofNode ? 'libcurl' : isFetch ? 'fetch' : 'http'
  const proxy = isLeftToLibcurl
    ? undefined
    : proxyIn(variables, scheme, rules, draft.get<number>(o.PROXYPORT))
  if (proxy === '' || ownNoProxy !== undefined) return { proxy, noProxy: ownNoProxy }

  const noProxy = noProxyIn(variables)
  const target = needsNodeRules(noProxy) ? hostOfUrl(url) : undefined
  if (target && isExempt(noProxy, target.host, port || target.port, isFetch))
    return { proxy: present, noProxy: '*' }
  return { proxy, noProxy: isLeftToLibcurl ? undefined : noProxy }
}

/** The proxy that a request of `fetch` to an `http:` URL may go through. */
export function proxyOfClearUrl(options: ReadonlyOptionSet): string {
  const ofNode = variablesOfNode(false)
  return options.get<string>(o.PROXY) ?? proxyIn(ofNode ?? process.env, 'http', ofNode ? 'fetch' : 'libcurl')
}
