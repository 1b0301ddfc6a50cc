// What the `file` step and source need from a connection that keeps files somewhere else, such as
// a bucket. Such a store cannot rename a file, and anyone may replace a file at any time.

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

/** A file as it was when it was found. */
export interface StoredFile {
  /** The whole name, with `/` between its folders. */
  readonly name: string;
  readonly size: number;
  /** When it was written, in milliseconds since 1970. */
  readonly modified: number;
  /** A text that changes when the file is replaced. */
  readonly version: string;
}

export interface FileStore {
  /**
   * Readers see the whole file or none of it, and a write that fails leaves nothing behind. An error
   * that `content` throws is passed on as it is, and any other is a `Failure`.
   */
  write(file: FileToWrite): Promise<void>;
}

/** What the source needs. Each method fails with a `Failure`, and ends if its signal aborts. */
export interface ReadableFileStore extends FileStore {
  /** Names the place where the files are. It holds no secret. */
  readonly location: string;
  /**
   * Gives every file whose name starts with `folder`, which is empty or ends in `/`. Those in
   * further folders are given only with `deep`.
   */
  list(folder: string, options: { deep: boolean; signal: AbortSignal }): AsyncIterable<StoredFile>;
  find(name: string, signal: AbortSignal): Promise<StoredFile | undefined>;
  /**
   * Gives the content in bounded memory, however slowly it is taken. It fails as `not-found` if the
   * file has been replaced or removed, so it never mixes two versions.
   */
  read(file: StoredFile, signal: AbortSignal): AsyncIterable<Uint8Array>;
  /** Copies all of it or nothing. It fails as `not-found` if it has been replaced or removed. */
  copy(file: StoredFile, name: string, signal: AbortSignal): Promise<void>;
  /** Does nothing if the file has been replaced or removed. */
  remove(file: StoredFile, signal: AbortSignal): Promise<void>;
}
