// What the `file` step needs from a connection that keeps files somewhere else, such as a bucket.

export interface FileToWrite {
  /** The whole name, with `/` between its folders. */
  readonly name: string;
  /** It can be read only once, may be of any size, and may throw at any point. */
  readonly content: AsyncIterable<Uint8Array>;
  /** The media type, such as `text/csv; charset=utf-8` or `application/gzip`. */
  readonly type: string;
  /** Otherwise a file with this name and other content fails the write. */
  readonly replace: boolean;
  /** It aborts when the engine can wait no longer. */
  readonly signal: AbortSignal;
}

export interface FileStore {
  /**
   * Readers see the whole file or none of it, and a write that fails leaves nothing behind. An error
   * that `content` throws is passed on as it is, and any other is a `Failure`.
   */
  write(file: FileToWrite): Promise<void>;
}
