import { describeError, Failure } from '../../core/failure.ts';
import type { StateContext } from '../../storage/state/context.ts';
import { openDoneKeys } from '../../storage/state/done-keys.ts';
import { exclusively } from '../../storage/state/exclusive.ts';
import { openValues } from '../../storage/state/values.ts';
import type { Token, TokenSource } from './tokens.ts';

const SAVE_INTERVAL = 1000;
/** How long the others wait for the result of a process that fell silent while it used a token. */
const RESULT_WAIT = 5 * 60_000;

interface StoredToken extends Token {
  /** The server has accepted this refresh token without replacing it. */
  readonly reusable?: boolean;
}

function inUse(): Failure {
  const text = 'Another process has used the refresh token, and has not stored the new one yet.';
  return new Failure('unknown-outcome', text, { kind: 'deferred', retryAfter: 2 * SAVE_INTERVAL });
}

/**
 * A refresh token may work only once, and a second use may revoke the whole grant. So processes
 * take turns, and store what they get for each other. A new `first` token starts afresh.
 *
 * Taking turns is not enough, because a process that loses the database loses its turn, perhaps
 * with the only copy of the new token in hand. So a token is recorded as used before it is sent.
 * If no new one has been stored when that record expires, the old one is all there is to try.
 */
export function rotating(
  connection: string,
  first: string,
  refresh: (token: string) => Promise<Token>,
  context: StateContext & { readonly signal: AbortSignal },
): TokenSource {
  const { keyring, log, now, every, onStop, signal } = context;
  const values = openValues(context);
  // Not by the connection's name, which may change while the grant stays.
  const name = `oauth2/${keyring.hash(first)}`;
  const usedTokens = openDoneKeys(context);
  let unsaved: StoredToken | undefined;

  async function save(): Promise<void> {
    const token = unsaved;
    if (token) await values.set(name, { ...token });
    if (unsaved === token) unsaved = undefined;
  }
  every(SAVE_INTERVAL, save);
  onStop(save);

  async function refreshOnce(used: string, reusable = false): Promise<StoredToken> {
    const key = keyring.hash(`${name}/used/${used}`);
    const permit = reusable ? undefined : await usedTokens.mark(key, RESULT_WAIT);
    if (typeof permit === 'string') throw inUse();
    const token = await refresh(used).catch(async (error) => {
      await permit?.release();
      throw error;
    });
    const next = token.refresh ?? used;
    return { ...token, refresh: next, reusable: next === used };
  }

  return (refused) =>
    exclusively(context, name, signal, async () => {
      const known = unsaved ?? ((await values.get(name)) as StoredToken | null);
      if (known && known.access !== refused && known.until > now()) return known;
      const token = await refreshOnce(known?.refresh ?? first, known?.reusable);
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
