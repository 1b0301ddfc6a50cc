import type { Generated } from 'kysely';
import type { TableSet } from '../database/contract/database.ts';

export type HistoryTables = {
  /** Each row holds many runs, so that recording costs a message no row of its own. */
  engine_history: {
    seq: Generated<number>;
    /** When its latest run began, in milliseconds since 1970. */
    last_at: number;
    /** The range of the times in its messages' ids, as they are written there. */
    low: string;
    high: string;
    /** How many of its runs did not succeed. */
    troubled: number;
    bytes: number;
    /** The hashes of its keys, between spaces. */
    keys: string;
    body: Buffer;
  };
};

export default {
  name: 'history',
  migrations: [
    ({ dialect, script }) =>
      script(`
        create table engine_history (
          seq ${dialect === 'sqlite' ? 'integer primary key autoincrement' : 'bigint generated always as identity primary key'},
          last_at double precision not null,
          low text not null,
          high text not null,
          troubled integer not null,
          bytes integer not null,
          keys text not null,
          body ${dialect === 'sqlite' ? 'blob' : 'bytea'} not null)`),
    // The list of messages finds each one's runs by the time in its id, every two seconds.
    ({ script }) => script('create index engine_history_times on engine_history (high, seq, low)'),
  ],
} satisfies TableSet;
