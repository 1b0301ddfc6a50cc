import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { DONE, dead, envelopeOf, openQueue, range, sorted } from '../support/transport.ts';

/** Has the database refuse the new rows of a table for which the condition holds. */
function refuse(database, table, condition) {
  return database.script(
    database.dialect === 'sqlite'
      ? `create trigger refusal before insert on ${table} when new.${condition}
         begin select raise(abort, 'No.'); end`
      : `alter table ${table} add check (not (${condition}))`,
  );
}

describe.each(databases)('a row that $name refuses', (backend) => {
  const open = async () =>
    openQueue({ ENGINE_DATA_DIR: scratchFolder(), ...(await backend.settings()) });

  test('fails its own sender alone', async () => {
    const { database, transport, name, consume } = await open();
    const envelopes = range(20).map((n) => envelopeOf(n));
    await refuse(database, 'engine_queue_messages', `id = '${envelopes[7].id}'`);
    const sent = await Promise.allSettled(envelopes.map((each) => transport.publish(name, each)));
    expect(sent.flatMap(({ reason }, n) => (reason ? [[n, reason.kind]] : []))).toEqual([
      [7, 'transient'],
    ]);
    const { payloads, reach } = consume();
    await reach(19);
    expect(sorted(payloads())).toEqual(range(20).filter((n) => n !== 7));
    expect(database.available).toBe(true);
  });

  test('as a dead letter is kept without its cause, and holds up no other', async () => {
    const { database, publish, consume, settle, letters, logs } = await open();
    await refuse(database, 'engine_dead_letters', "error = 'No.'");
    await publish(...range(10));
    const { seen } = consume((n) => (n === 3 ? dead() : DONE));
    await settle({ depth: 0, deadLetters: 1 });
    expect(seen).toHaveLength(10);
    expect(await letters()).toMatchObject([{ error: expect.stringContaining('The log has it') }]);
    expect(logs).toMatchObject([{ message: 'The database refused to settle a message' }]);
  });

  test('as any dead letter stays in its queue', async () => {
    const { database, publish, consume, settle, logs } = await open();
    await refuse(database, 'engine_dead_letters', 'attempts > 0');
    await publish(...range(10));
    const { seen } = consume((n) => (n === 3 ? dead() : DONE));
    await eventually(() => expect(logs.map(({ instead }) => instead)).toEqual(['dead', 'retry']));
    await settle({ depth: 1, deadLetters: 0 });
    expect(seen).toHaveLength(10);
  });

  test('is not one with a NUL in its trace', async () => {
    const { transport, name, consume } = await open();
    await transport.publish(name, { ...envelopeOf('traced'), traceparent: '00-\0' });
    const { payloads, reach } = consume();
    await reach(1);
    expect(payloads()).toEqual(['traced']);
  });
});
