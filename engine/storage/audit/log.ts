/**
 * The audit log records who did what. It is a chain, so that someone who can write to the database
 * but lacks the secret cannot change, remove or reorder entries unnoticed.
 *
 * Each entry has a `link`, which is a MAC of its content and of the link before it. That does not
 * show when entries are cut off the end, so the head, a row of `engine_facts`, holds the last
 * entry's number and link with a MAC of its own. An append locks the head, writes the entry and
 * moves the head, all in one transaction. The price is that appends take turns across all
 * processes.
 *
 * Each MAC starts with the generation of the secret that made it, so old links can still be checked
 * after a rotation. The chain cannot show that the whole database was put back to an earlier state.
 * For that, `verify.ts` takes a link that was kept elsewhere.
 */
import type { Keyring } from '../../core/keyring.ts';
import { Semaphore } from '../../core/semaphore.ts';
import type { Value } from '../../core/value.ts';
import { canonicalJson, parseJson } from '../../formats/json/json.ts';
import type { Database, Executor, Transaction } from '../database/contract/database.ts';
import type { AuditTables } from '../tables/audit.ts';
import { holdFact, writeFact } from '../tables/facts.ts';

const PAGE = 1000;
/** The fact that holds the last entry's number and link, and a MAC of the two. */
export const HEAD = 'audit-head';

export type AuditRow = AuditTables['engine_audit'];

export type AuditEntry = {
  readonly actor: string;
  readonly action: string;
  /** What the action was done to. It is not sealed, so it must name no person. */
  readonly subject: string | null;
  readonly details: Value;
};

const tables = ({ queries }: Executor) => queries.withTables<AuditTables>();

/** Returns nothing if the keyring has no such generation. */
export function macOf(keyring: Keyring, generation: number, parts: Value): string | undefined {
  const hash = keyring.generations[generation - 1]?.hash(`audit/${canonicalJson(parts)}`);
  return hash && `${generation}${hash.slice(1)}`;
}

/**
 * Lists what a link covers. It has the plain body, so sealing that under a new secret breaks no
 * link.
 */
export const linkInput = (row: Omit<AuditRow, 'body' | 'link'>, plain: Buffer, before: string) => [
  before,
  row.seq,
  row.logged_at,
  row.action,
  row.subject,
  plain.toString(),
];

/** Messages that share a transaction also share its lock on the head, so they take turns here. */
const turns = new WeakMap<Transaction, Semaphore>();

export function appendEntry(
  on: Database | Transaction,
  keyring: Keyring,
  entry: AuditEntry,
  now: number,
): Promise<void> {
  if ('transaction' in on) return on.transaction((own) => appendEntry(own, keyring, entry, now));
  const { actor, action, subject, details } = entry;

  async function append(): Promise<void> {
    const [last, before = ''] = (await holdFact(on, HEAD, '0')).split(' ');
    const row = { seq: Number(last) + 1, logged_at: new Date(now).toISOString(), action, subject };
    const plain = Buffer.from(canonicalJson({ v: 1, actor, details }));
    const generation = keyring.generations.length;
    const link = macOf(keyring, generation, linkInput(row, plain, before)) as string;
    await tables(on)
      .insertInto('engine_audit')
      .values({ ...row, body: keyring.seal(plain), link })
      .execute();
    await writeFact(on, HEAD, `${row.seq} ${link} ${macOf(keyring, generation, [row.seq, link])}`);
  }
  const turn = turns.get(on) ?? new Semaphore(1);
  turns.set(on, turn);
  return turn.run(append);
}

/** Yields the rows, oldest first. */
export async function* rowsOf(executor: Executor, subject?: string): AsyncGenerator<AuditRow> {
  const all = tables(executor).selectFrom('engine_audit').selectAll().orderBy('seq').limit(PAGE);
  const query = subject === undefined ? all : all.where('subject', '=', subject);
  for (let rows = await query.execute(); ; ) {
    yield* rows;
    if (rows.length < PAGE) return;
    rows = await query.where('seq', '>', (rows.at(-1) as AuditRow).seq).execute();
  }
}

export function entryOf(
  { seq, logged_at: at, action, subject, body, link }: AuditRow,
  keyring: Keyring,
) {
  const { actor, details } = parseJson(keyring.unseal(body).toString()) as AuditEntry;
  return { number: seq, at, actor, action, subject, details, link };
}
