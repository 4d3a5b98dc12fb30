// The entry of dist/index.js. `curlwire/testing` must share that file's state and classes, so its code is in there too.
// It runs only when dist/testing.js asks for it by this key.
export * from './index'

Object.defineProperty(module.exports, Symbol.for('curlwire.testing'), {
  value: () => require('./testing/index'),
})
