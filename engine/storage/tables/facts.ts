import type { Executor } from '../database/contract/database.ts';

/** Single values that the engine keeps about its database. */
const facts = ({ queries }: Executor) =>
  queries.withTables<{ engine_facts: { name: string; value: string } }>();

export async function readFact(executor: Executor, name: string): Promise<string | undefined> {
  const query = facts(executor).selectFrom('engine_facts').select('value').where('name', '=', name);
  return (await query.executeTakeFirst())?.value;
}

const upsert = (executor: Executor, name: string, value: string, onConflict: object) =>
  facts(executor)
    .insertInto('engine_facts')
    .values({ name, value })
    .onConflict((conflict) => conflict.column('name').doUpdateSet(onConflict))
    .returning('value')
    .executeTakeFirstOrThrow();

export async function writeFact(executor: Executor, name: string, value: string): Promise<void> {
  await upsert(executor, name, value, { value });
}

/** Gives the fact, which becomes `value` if it had none. A transaction then has it locked. */
export async function holdFact(executor: Executor, name: string, value: string): Promise<string> {
  return (await upsert(executor, name, value, { name })).value;
}
