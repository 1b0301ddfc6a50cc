import type { Executor, TableSet, Transaction } from '../database/contract/database.ts';

/** What steps and sources remember. Keys are keyed hashes; times are milliseconds since 1970. */
export type StepTables = {
  /** Work that a process has under way, or that is done if there is no `holder`. */
  engine_claims: { key: string; holder: string | null; expires_at: number };
  engine_rates: { key: string; state: string; expires_at: number };
  engine_state: { key: string; expires_at: number; body: Buffer };
  engine_schedules: {
    flow: string;
    done_until: number;
    /** While the last tick is one that failed: its error, and when the first of such ticks ended. */
    error?: string | null;
    failed_since?: number | null;
  };
  engine_checkpoints: { delivery: string; visit: string; expires_at: number; body: Buffer };
  engine_groups: {
    key: string;
    /** The id of the message that the group will become. */
    id: string;
    channel: string;
    items: number;
    bytes: number;
    due_at: number;
  };
  engine_group_items: { key: string; position: number; body: Buffer };
};

async function createTables({ dialect, script }: Transaction): Promise<void> {
  const bytes = dialect === 'sqlite' ? 'blob' : 'bytea';
  const time = 'double precision not null';
  const statements = [
    `create table engine_claims (key text primary key, holder text, expires_at ${time})`,
    'create index engine_claims_expiry on engine_claims (expires_at)',
    `create table engine_rates (key text primary key, state text not null, expires_at ${time})`,
    'create index engine_rates_expiry on engine_rates (expires_at)',
    `create table engine_schedules (flow text primary key, done_until ${time})`,
    `create table engine_checkpoints (
      delivery text not null,
      visit text not null,
      expires_at ${time},
      body ${bytes} not null,
      primary key (delivery, visit))`,
    'create index engine_checkpoints_expiry on engine_checkpoints (expires_at)',
    `create table engine_groups (
      key text primary key,
      id text not null,
      channel text not null,
      items integer not null,
      bytes integer not null,
      due_at ${time})`,
    'create index engine_groups_due on engine_groups (due_at)',
    `create table engine_group_items (
      key text not null,
      position integer not null,
      body ${bytes} not null,
      primary key (key, position))`,
  ];
  for (const statement of statements) await script(statement);
}

function createState({ dialect, script }: Transaction): Promise<void> {
  return script(`
    create table engine_state (
      key text primary key,
      expires_at double precision not null,
      body ${dialect === 'sqlite' ? 'blob' : 'bytea'} not null);
    create index engine_state_expiry on engine_state (expires_at)`);
}

const addTickFailures = ({ script }: Transaction) =>
  script(`
    alter table engine_schedules add column error text;
    alter table engine_schedules add column failed_since double precision`);

export default {
  name: 'steps',
  migrations: [createTables, createState, addTickFailures],
  expiring: ['engine_claims', 'engine_rates', 'engine_checkpoints', 'engine_state'],
} satisfies TableSet;

export const stepTables = ({ queries }: Executor) => queries.withTables<StepTables>();
