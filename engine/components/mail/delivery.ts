/**
 * A server may take a mail for some recipients and refuse it for others. The step then fails, and
 * its message may come again: by `retry`, from its queue, or from the dead letters. So those who
 * have the mail are stored first, and later attempts leave them out of the envelope. The headers
 * still name them. A mail that all recipients get at once stores nothing.
 */
import { Failure, failures, ids, type StepContext, storedValues } from '../../kit/index.ts';
import { addressKey } from './addresses.ts';
import type { RefusedRecipient } from './smtp.ts';

export const REMEMBERED_DAYS = 30;
const LIFE = REMEMBERED_DAYS * 24 * 60 * 60 * 1000;
const MAX_NAMED = 5;

/** Who has a mail that others were refused. Its shape is a stored format. */
type DeliveryNote = { readonly v: 1; readonly reached: string[] };

export interface Recipient {
  readonly address: string;
  /** Where the flow names it, in words, since an error may not show the address. */
  readonly place: string;
}

/** Lists each address once, at its first place. */
export function recipientsOf(lists: Record<string, readonly string[]>): Recipient[] {
  const found = new Map<string, Recipient>();
  for (const [key, list] of Object.entries(lists)) {
    for (const [at, address] of list.entries()) {
      const place = list.length > 1 ? `address ${at + 1} of \`${key}\`` : `\`${key}\``;
      if (!found.has(addressKey(address))) found.set(addressKey(address), { address, place });
    }
  }
  return [...found.values()];
}

function refusalOf(refused: readonly RefusedRecipient[], all: readonly Recipient[]): Failure {
  const named = refused.slice(0, MAX_NAMED).map(({ address, status }) => {
    const found = all.find((each) => addressKey(each.address) === addressKey(address));
    return `${found?.place ?? 'a recipient'} with ${status}`;
  });
  if (refused.length > MAX_NAMED) named.push(`and ${refused.length - MAX_NAMED} more`);
  const later = refused.find(({ isTransient }) => isTransient);
  return new Failure('mail', `The mail server refused ${named.join(', ')}.`, {
    kind: later ? 'transient' : 'permanent',
    status: (later ?? refused[0])?.status,
  });
}

/** Sends one mail, which `key` names, to those of its recipients who do not have it yet. */
export async function deliver(
  key: string,
  all: readonly Recipient[],
  send: (addresses: string[]) => Promise<readonly RefusedRecipient[]>,
  context: StepContext,
): Promise<void> {
  const store = storedValues(context);
  const name = `engine/mail/${key}`;
  // What is stored holds no address, so there is none to erase.
  const mark = ({ address }: { address: string }) => ids.deriveId(key, addressKey(address));
  const stored = all.length > 1 ? ((await store.get(name)) as DeliveryNote | null) : null;
  if (stored && stored.v !== 1) {
    throw new Failure('undecodable', 'A later release of the engine has begun to send this mail.');
  }
  const reached = new Set(stored?.reached);
  const waiting = () => all.filter((each) => !reached.has(mark(each)));
  const soFar = () =>
    `It has been sent to ${all.length - waiting().length} of ${all.length} recipients`;
  const withProgress = (failure: Failure) =>
    failure.with({}, `${failure.message} ${soFar()}, whom another attempt leaves out.`);

  const due = waiting();
  if (due.length === 0) return;
  const refused = await send(due.map(({ address }) => address)).catch((error) => {
    throw stored ? withProgress(failures.toFailure(error)) : error;
  });
  if (refused.length === 0 && !stored) return;
  const refusal = refused.length > 0 ? refusalOf(refused, all) : undefined;
  if (refusal && refused.length >= due.length) throw stored ? withProgress(refusal) : refusal;

  const missed = new Set(refused.map(mark));
  const taken = due.map(mark).filter((each) => !missed.has(each));
  // If the library has rewritten an address past recognition, nobody can be counted as reached.
  if (refusal && taken.length + refused.length !== due.length) {
    const text = 'It took the mail for the others, so a replay would send it to them again.';
    throw new Failure('mail', `${refusal.message} ${text}`);
  }
  for (const each of taken) reached.add(each);
  try {
    await store.set(name, { v: 1, reached: [...reached] } satisfies DeliveryNote, LIFE);
  } catch (error) {
    const cause = failures.describeError(error);
    if (!refusal) return context.log.warn({ error: cause }, 'Who has a mail cannot be stored');
    const text = `${soFar()}, but that could not be stored, so a replay would send it to them again.`;
    throw new Failure('mail', `${refusal.message} ${text} ${cause}`);
  }
  if (refusal) throw withProgress(refusal);
}
