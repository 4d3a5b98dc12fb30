// Tracers and bundlers, such as @vercel/nft and @vercel/ncc, read these paths, take the files along and rewrite
// the paths to fit. So each is spelled out as the argument of a call, and the build keeps this module in a small
// file of its own, in the older syntax that ncc can parse.
// Each list has the path in an application's bundle, with the binaries copied beside it, and then the path in
// the package, where this file is in dist/.

/** In an ES module bundle, it throws if its path was not rewritten. */
export type Place = (visit: (path: string) => void) => void

export const ROOTS: Place[] = [(visit) => visit(__dirname), (visit) => visit(`${__dirname}/..`)]

export const LOCAL_BUILDS: Place[] = [
  (visit) => visit(`${__dirname}/build/Release/curlwire.node`),
  (visit) => visit(`${__dirname}/../build/Release/curlwire.node`),
]

/** The whole folder, since an app is often deployed on another platform than the one that traced it. */
export const PREBUILDS: Place[] = [
  (visit) => visit(`${__dirname}/prebuilds`),
  (visit) => visit(`${__dirname}/../prebuilds`),
]
