import { describeError } from '../../core/failure.ts';
import type { Facilities } from '../../storage/state/facilities.ts';
import { alone } from '../../storage/state/lease.ts';
import { openValues } from '../../storage/state/values.ts';
import type { Token, TokenSource } from './tokens.ts';

const SAVE_INTERVAL = 1000;

/**
 * A refresh token may work only once, and a second use may revoke the whole grant. So processes
 * take turns, and share what they get. A new `first` token starts afresh.
 */
export function rotating(
  connection: string,
  first: string,
  refresh: (token: string) => Promise<Token>,
  facilities: Facilities & { readonly signal: AbortSignal },
): TokenSource {
  const { keyring, log, now, every, onStop, signal } = facilities;
  const values = openValues(facilities);
  // Not by the connection's name, which may change while the grant stays.
  const name = `oauth2/${keyring.hash(first)}`;
  let unsaved: Token | undefined;

  async function save(): Promise<void> {
    const token = unsaved;
    if (token) await values.set(name, { ...token });
    if (unsaved === token) unsaved = undefined;
  }
  every(SAVE_INTERVAL, save);
  onStop(save);

  return (refused) =>
    alone(facilities, name, signal, async () => {
      const known = unsaved ?? ((await values.get(name)) as Token | null);
      if (known && known.access !== refused && known.until > now()) return known;
      const used = known?.refresh ?? first;
      const token = { refresh: used, ...(await refresh(used)) };
      unsaved = token;
      await save().catch((error) =>
        log.error(
          { connection, error: describeError(error) },
          'A new refresh token cannot be stored yet, and is lost if this process ends',
        ),
      );
      return token;
    });
}
