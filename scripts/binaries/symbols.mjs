const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1']

/** What the addon may take from the program that loads it. */
export const FROM_NODE = /^(napi|node_api|uv)_/

/** @param {string[]} names */
export function listOf(names) {
  return names.slice(0, 10).join(', ') || 'nothing'
}

/**
 * What is wrong with a binary's exports, if anything.
 * @param {string[]} exported
 */
export function describeExports(exported) {
  return exported.toSorted().join() !== ENTRY_POINTS.join() && `it exports ${listOf(exported)}`
}
