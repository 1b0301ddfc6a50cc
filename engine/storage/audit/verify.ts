import type { Keyring } from '../../core/keyring.ts';
import type { Executor } from '../database/contract/database.ts';
import { tryUnseal } from '../keys/keyring.ts';
import { readFact } from '../tables/facts.ts';
import { HEAD, linkInput, macOf, rowsOf } from './log.ts';

export interface AuditVerification {
  readonly entries: number;
  /** The last entry's link. Kept elsewhere, it shows a later rollback of the whole log. */
  readonly head: string | null;
  readonly problems: readonly string[];
}

const span = (from: number, to: number) =>
  from === to ? `Entry ${from} has` : `Entries ${from} to ${to} have`;

/** Checks every link and the head. `expected` is the `head` of an earlier verification. */
export async function verifyLog(
  executor: Executor,
  keyring: Keyring,
  expected: string | undefined,
): Promise<AuditVerification> {
  const problems: string[] = [];
  // The head is read before the entries, since more may be added meanwhile.
  const [count = '0', headLink = '', mac] = ((await readFact(executor, HEAD)) ?? '0').split(' ');
  const wanted = new Set([expected, headLink].filter(Boolean));
  let last = { seq: 0, link: '' };
  let entries = 0;

  for await (const row of rowsOf(executor)) {
    const plain = keyring.generations.map((keys) => tryUnseal(keys, row.body)).find(Boolean);
    const generation = Number.parseInt(row.link, 10);
    if (row.seq > last.seq + 1) problems.push(`${span(last.seq + 1, row.seq - 1)} been removed.`);
    else if (!plain || macOf(keyring, generation, linkInput(row, plain, last.link)) !== row.link) {
      problems.push(`Entry ${row.seq} has been changed.`);
    }
    wanted.delete(row.link);
    last = row;
    entries++;
  }

  // Once a rotation is over, an earlier secret must not be enough to write the whole log anew.
  const generation = keyring.moving ? Number.parseInt(mac ?? '', 10) : keyring.generations.length;
  if (last.seq < Number(count)) problems.push(`${span(last.seq + 1, Number(count))} been removed.`);
  else if (
    (entries > 0 || keyring.generations.length > 1) &&
    (wanted.has(headLink) || !mac || mac !== macOf(keyring, generation, [Number(count), headLink]))
  ) {
    problems.push('The mark of the last entry is wrong, so entries may be missing at the end.');
  }
  if (wanted.has(expected)) problems.push('The log no longer has the entry that was expected.');
  return { entries, head: last.link || null, problems };
}
