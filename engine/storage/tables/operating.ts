import type { Executor, TableSet, Transaction } from '../database/contract/database.ts';

/** What operators have ordered, and what processes report. Times are milliseconds since 1970. */
export type OperatingTables = {
  engine_pauses: { name: string; since: number };
  /** The last tick of each schedule that an operator asked for. */
  engine_triggers: {
    flow: string;
    /** The id of the tick's message. */
    id: string;
    asked_at: number;
    /** 1 once the tick has run. */
    ended: number;
    error: string | null;
  };
  /** `report` is JSON, with its version under `v`. */
  engine_processes: {
    id: string;
    reported_at: number;
    /** 1 once the process has stopped cleanly. */
    stopped: number;
    expires_at: number;
    report: string;
  };
  /** What one process counted in one minute. `figures` is JSON, with its version under `v`. */
  engine_minutes: { minute: number; process: string; expires_at: number; figures: string };
};

function createTables({ script }: Transaction): Promise<void> {
  const time = 'double precision not null';
  return script(`
    create table engine_pauses (name text primary key, since ${time});
    create table engine_triggers (
      flow text primary key,
      id text not null,
      asked_at ${time},
      ended integer not null,
      error text);
    create table engine_processes (
      id text primary key,
      reported_at ${time},
      stopped integer not null,
      expires_at ${time},
      report text not null);
    create table engine_minutes (
      minute ${time},
      process text not null,
      expires_at ${time},
      figures text not null,
      primary key (minute, process))`);
}

export default {
  name: 'operating',
  migrations: [createTables],
  expiring: ['engine_processes', 'engine_minutes'],
} satisfies TableSet;

export const operatingTables = ({ queries }: Executor) => queries.withTables<OperatingTables>();
