/** How many bytes of a body have been transferred. */
export interface TransferProgress {
  loaded: number
  /** `undefined` while it is unknown. */
  total: number | undefined
}

export interface ProgressHooks {
  /**
   * Hears how much of the request's body has been sent: at most about ten times a second, and once at the end.
   * If it throws, the request fails.
   * @defaultValue none
   * @example
   * curly.put(url, { file: 'video.mp4', onUploadProgress: ({ loaded, total }) => bar.update(loaded, total) })
   */
  onUploadProgress?: ((progress: TransferProgress) => void) | null | undefined
  /**
   * The same for the response's body, whose bytes are counted before they are decompressed.
   * @defaultValue none
   * @example
   * curly.get(url, { onDownloadProgress: ({ loaded }) => console.log(loaded) })
   */
  onDownloadProgress?: ((progress: TransferProgress) => void) | null | undefined
}
