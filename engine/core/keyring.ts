export interface Keyring {
  /** The same text always gives the same hash, and only to a holder of the first secret. */
  hash(text: string): string;
  /** AES-256-GCM. */
  seal(plain: Uint8Array): Buffer;
  /** Throws `undecodable` if the bytes were altered or sealed under another secret. */
  unseal(sealed: Uint8Array): Buffer;
  /** A 32-byte key for one further purpose, unrelated to every other key. */
  derive(purpose: string): Buffer;
  /** Tells secrets apart and reveals none. */
  readonly fingerprint: string;
  /** One set of keys for each secret that the database has had. The last is in force. */
  readonly generations: readonly Keys[];
  /** While stored hashes are being moved: settles once every process must know of it. */
  readonly moving: Promise<void> | undefined;
  /** The database has a newer secret than any that this process was given. */
  readonly outdated: boolean;
}

/** What one secret gives. */
export type Keys = Pick<Keyring, 'hash' | 'seal' | 'unseal' | 'derive' | 'fingerprint'>;
