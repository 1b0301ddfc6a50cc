import type { Generated } from 'kysely';
import type { Executor, TableSet, Transaction } from '../database/contract/database.ts';

/** An instance is open in the first three of these, and has ended in the others. */
export const instanceStatuses = [
  'running',
  'waiting',
  'failed',
  'done',
  'undone',
  'cancelled',
] as const;
export type InstanceStatus = (typeof instanceStatuses)[number];

/** The tables of durable flows. Keys are keyed hashes, and times are milliseconds since 1970. */
export type InstanceTables = {
  engine_instances: {
    id: string;
    flow: string;
    key: string;
    /** It is 1 or null. Nulls never clash in a unique index, so each key has one open instance. */
    open: number | null;
    message_id: string;
    started_at: number;
    /** The newest version of its flow that has run or checked it. */
    version: number;
    /** A random number that each save replaces, so that a save from stale state is refused. */
    revision: number;
    /** The `seq` of the queued row that ran it last. */
    wake_up: number | null;
    status: InstanceStatus;
    step: string | null;
    since: number;
    expires_at: number | null;
    /** What operators are shown of it, as JSON. It holds none of the message's data. */
    summary: string;
    /** Its sealed state, until it ends. */
    body: Buffer | null;
  };
  /** The large values of an instance's state, which are sealed and written once each. */
  engine_instance_values: { instance: string; number: number; body: Buffer };
  engine_signals: {
    seq: Generated<number>;
    key: string;
    /** It is null if the signal came before its instance. */
    instance: string | null;
    /** It is empty for a cancellation. */
    event: string;
    sent_at: number;
    expires_at: number;
    body: Buffer | null;
  };
};

function createTables({ dialect, script }: Transaction): Promise<void> {
  const sqlite = dialect === 'sqlite';
  const bytes = sqlite ? 'blob' : 'bytea';
  const sequence = sqlite
    ? 'integer primary key autoincrement'
    : 'bigint generated always as identity primary key';
  // Most saves change no indexed column. With room in the page, PostgreSQL then writes no index.
  const room = sqlite ? '' : 'with (fillfactor = 50)';
  return script(`
    create table engine_instances (
      id text primary key,
      flow text not null,
      key text not null,
      open integer,
      message_id text not null,
      started_at double precision not null,
      version integer not null,
      revision double precision not null,
      wake_up bigint,
      status text not null,
      step text,
      since double precision not null,
      expires_at double precision,
      summary text not null,
      body ${bytes}) ${room};
    create unique index engine_instances_key on engine_instances (key, open);
    create index engine_instances_open on engine_instances (flow, version, id) where open is not null;
    create index engine_instances_expiry on engine_instances (expires_at) where expires_at is not null;
    create table engine_instance_values (
      instance text not null,
      number integer not null,
      body ${bytes} not null,
      primary key (instance, number));
    create table engine_signals (
      seq ${sequence},
      key text not null,
      instance text,
      event text not null,
      sent_at double precision not null,
      expires_at double precision not null,
      body ${bytes});
    create index engine_signals_key on engine_signals (key, event, seq);
    create index engine_signals_expiry on engine_signals (expires_at)`);
}

export default {
  name: 'instances',
  migrations: [createTables],
  expiring: ['engine_instances', 'engine_signals'],
} satisfies TableSet;

export const instanceTables = ({ queries }: Executor) => queries.withTables<InstanceTables>();
