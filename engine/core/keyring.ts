export interface Keyring {
  /** The same text always gives the same hash, and only to a holder of the secret. */
  hash(text: string): string;
  /** AES-256-GCM. */
  seal(plain: Uint8Array): Buffer;
  /** Throws `undecodable` if the bytes were altered or sealed under another secret. */
  unseal(sealed: Uint8Array): Buffer;
  /** A 32-byte key for one further purpose, unrelated to every other key. */
  derive(purpose: string): Buffer;
  /** Tells secrets apart and reveals none. */
  readonly fingerprint: string;
}
