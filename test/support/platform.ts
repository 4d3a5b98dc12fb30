export const IS_WINDOWS = process.platform === 'win32'

/** Wine gives this variable to every program that it starts. */
export const IS_WINE = IS_WINDOWS && process.env.WINECONFIGDIR !== undefined
