import type { Generated } from 'kysely';
import type { FailureCode } from '../../core/failure.ts';
import type { Executor, TableSet, Transaction } from '../database/contract/database.ts';

export interface EnvelopeColumns {
  queue: string;
  id: string;
  timestamp: string;
  attempts: number;
  traceparent: string | null;
  body: Buffer;
  order_key?: string | null;
}

/** Times are milliseconds since 1970. */
export type QueueTables = {
  engine_queue_messages: EnvelopeColumns & {
    seq: Generated<number>;
    due_at: Generated<number>;
    /** The process that holds the message. */
    owner: Generated<string | null>;
    /** 1 once a process has gone away while it held the message. */
    abandoned: Generated<number>;
  };
  /** `definition` is JSON, with its version under `v`. */
  engine_queues: { name: string; definition: string };
  engine_queue_owners: { id: string; beat: number };
  engine_queue_suspects: { key: string; crashes: number; noted_at: number };
  engine_dead_letters: EnvelopeColumns & {
    seq: Generated<number>;
    failed_at: number;
    flow: string | null;
    step: string | null;
    source: string | null;
    code: FailureCode;
    error: string;
    response?: Buffer | null;
  };
  /** The delay queues that earlier releases made on the broker, which AMQP has no way to list. */
  engine_delay_queues: { queue: string; delay: number };
  /** One row for each channel's queue on the broker, by its name there. */
  engine_broker_queues: {
    queue: string;
    /** Messages that the broker has confirmed. */
    sent: Generated<number>;
    /** Deliveries, and the corrections of audits. */
    taken: Generated<number>;
    /** How many more messages wait than the broker counts, since they are in packs. */
    packed: Generated<number>;
    /** How many audits have made a correction. */
    audits: Generated<number>;
    /** 1 once the letters in the dead-letter queue are all copies. */
    copying: Generated<number>;
    /** When the message at the head of the unread queue was sent; 0 if that is not known. */
    head_time: Generated<number>;
  };
  /** A hash of each letter that was taken from the broker. */
  engine_letter_receipts: { receipt: string; expires_at: number };
};

const types = {
  sqlite: {
    // Without `autoincrement` a number is used again, and a late settlement could hit a new row.
    sequence: 'integer primary key autoincrement',
    bytes: 'blob',
    now: "round(unixepoch('subsec') * 1000)",
  },
  postgres: {
    sequence: 'bigint generated always as identity primary key',
    bytes: 'bytea',
    now: 'floor(extract(epoch from statement_timestamp()) * 1000)',
  },
};

async function createTables({ dialect, script }: Transaction): Promise<void> {
  const { sequence, bytes, now } = dialect === 'sqlite' ? types.sqlite : types.postgres;
  // The body comes last, so that SQLite reads the other columns without walking through it.
  const envelope = `
    queue text not null,
    id text not null,
    "timestamp" text not null,
    attempts integer not null,
    traceparent text,
    body ${bytes} not null`;
  const statements = [
    `create table engine_queue_messages (
      seq ${sequence},
      due_at double precision not null default (${now}),
      owner text,
      abandoned integer not null default 0,
      ${envelope})`,
    `create index engine_queue_messages_waiting
      on engine_queue_messages (queue, due_at, seq) where owner is null`,
    `create index engine_queue_messages_held
      on engine_queue_messages (owner) where owner is not null`,
    'create table engine_queues (name text primary key, definition text not null)',
    'create table engine_queue_owners (id text primary key, beat integer not null)',
    `create table engine_queue_suspects (
      key text primary key,
      crashes integer not null,
      noted_at double precision not null)`,
    `create table engine_dead_letters (
      seq ${sequence},
      failed_at double precision not null,
      flow text,
      step text,
      source text,
      code text not null,
      error text not null,
      ${envelope})`,
    'create index engine_dead_letters_age on engine_dead_letters (queue, failed_at)',
    `create table engine_delay_queues (
      queue text not null,
      delay integer not null,
      primary key (queue, delay))`,
  ];
  for (const statement of statements) await script(statement);
}

async function createBrokerTables({ script }: Transaction): Promise<void> {
  const statements = [
    `create table engine_broker_queues (
      queue text primary key,
      sent double precision not null default 0,
      taken double precision not null default 0,
      audits double precision not null default 0,
      copying integer not null default 0,
      head_time double precision not null default 0)`,
    `create table engine_letter_receipts (
      receipt text primary key,
      expires_at double precision not null)`,
    'create index engine_letter_receipts_expiry on engine_letter_receipts (expires_at)',
  ];
  for (const statement of statements) await script(statement);
}

function addOrderKeys({ script }: Transaction): Promise<void> {
  return script(`
    alter table engine_queue_messages add column order_key text;
    alter table engine_dead_letters add column order_key text;
    create index engine_queue_messages_order
      on engine_queue_messages (order_key, seq) where order_key is not null`);
}

const addResponses = ({ dialect, script }: Transaction) =>
  script(
    `alter table engine_dead_letters add column response ${dialect === 'sqlite' ? 'blob' : 'bytea'}`,
  );

const addPacked = ({ script }: Transaction) =>
  script('alter table engine_broker_queues add column packed double precision not null default 0');

const indexRetries = ({ script }: Transaction) =>
  script(`
    create index engine_queue_messages_failed
      on engine_queue_messages (queue, attempts, "timestamp") where attempts > 0`);

export default {
  name: 'queues',
  migrations: [
    createTables,
    createBrokerTables,
    addOrderKeys,
    addResponses,
    addPacked,
    indexRetries,
  ],
  expiring: ['engine_letter_receipts'],
} satisfies TableSet;

export const tables = (executor: Executor) => executor.queries.withTables<QueueTables>();
