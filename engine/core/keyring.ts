export interface Keyring {
  /** A keyed hash. The same text always gives the same hash, which needs the secret to compute. */
  hash(text: string): string;
  /** Encrypts and authenticates with AES-256-GCM. */
  seal(plain: Uint8Array): Buffer;
  /** Throws `undecodable` if the bytes were altered or sealed under another secret. */
  unseal(sealed: Uint8Array): Buffer;
  /** A 32-byte key for one further purpose, unrelated to every other key. */
  derive(purpose: string): Buffer;
  /** Tells secrets apart and reveals none. */
  readonly fingerprint: string;
  /** One set of keys for each secret that the database has had. The last is in force. */
  readonly generations: readonly Keys[];
  /**
   * It is set while stored hashes are being moved to a new secret, and resolves once every process
   * has had time to learn of the move.
   */
  readonly moving: Promise<void> | undefined;
  /** The database has a newer secret than any that this process was given. */
  readonly outdated: boolean;
}

/** The keys that are derived from one secret. */
export type Keys = Pick<Keyring, 'hash' | 'seal' | 'unseal' | 'derive' | 'fingerprint'>;
