import { setTimeout as sleep } from 'node:timers/promises';
import type { Keyring } from '../../core/keyring.ts';
import { registerSecret } from '../../core/scrub.ts';
import type { Database } from '../database/contract/database.ts';
import { holdFact, readFact, writeFact } from '../tables/facts.ts';
import { createKeyring, type MutableKeyring, tryUnseal } from './keyring.ts';
import { keysOf } from './keys.ts';

/** How often a running process looks for a rotation. */
export const WATCH_INTERVAL = 2000;
/**
 * Within this time from when one process learns of a rotation, all others have learnt of it too and
 * have finished what they had begun.
 */
const GRACE = WATCH_INTERVAL + 1000;
const FINGERPRINT = 'secret-fingerprint';
const HISTORY = 'secret-lineage';

/**
 * The state of rotation, which is stored as JSON and sealed under the secret in force. The earlier
 * secrets are kept because hashing needs them. `rotation/rotate.ts` describes the states.
 */
interface SecretHistory {
  readonly v: 1;
  readonly earlier: readonly string[];
  readonly moving: boolean;
}

/** Keeps a process's keyring in step with the secrets that its database has had. */
export interface Secrets {
  readonly keyring: Keyring;
  /** Brings the keyring up to date with the database. */
  refresh(): Promise<void>;
  /** Puts the newest secret that was given in force, and says whether hashes are being moved. */
  enforce(moving: boolean): Promise<void>;
}

export async function openSecrets(
  database: Database,
  secret: string,
  previous: string | undefined,
): Promise<Secrets> {
  const given = previous === undefined ? [secret] : [secret, previous];
  const keyring: MutableKeyring = createKeyring(secret);
  let all: readonly string[] = [secret];
  let known: string | undefined;

  function adopt(secrets: readonly string[], moving: boolean): void {
    for (const each of secrets) registerSecret(each);
    all = secrets;
    keyring.generations = secrets.map(keysOf);
    keyring.moving = moving ? (keyring.moving ?? sleep(GRACE)) : undefined;
  }

  async function refresh(): Promise<void> {
    const stored = await readFact(database.reserved, HISTORY);
    if (stored === undefined || stored === known) return;
    known = stored;
    keyring.outdated = !given.some((each) => {
      const plain = tryUnseal(keysOf(each), Buffer.from(stored, 'base64url'));
      if (!plain) return false;
      const { earlier, moving }: SecretHistory = JSON.parse(plain.toString());
      adopt([...earlier, each], moving);
      return true;
    });
  }

  for (const each of given) registerSecret(each);
  const fingerprint = await holdFact(database, FINGERPRINT, keyring.fingerprint);
  const inForce = given.find((each) => keysOf(each).fingerprint === fingerprint);
  if (inForce === undefined) keyring.outdated = true;
  else adopt([inForce], false);
  await refresh();

  return {
    keyring,
    refresh,
    async enforce(moving) {
      const earlier = all.at(-1) === secret ? all.slice(0, -1) : all;
      const history: SecretHistory = { v: 1, earlier, moving };
      const sealed = keysOf(secret).seal(Buffer.from(JSON.stringify(history)));
      await database.transaction(async (transaction) => {
        await writeFact(transaction, FINGERPRINT, keyring.fingerprint);
        await writeFact(transaction, HISTORY, sealed.toString('base64url'));
      });
      await refresh();
    },
  };
}
