import type { TableSet } from '../database/contract/database.ts';

/** The latest commit of each connection to PostgreSQL. `receipts.ts` says how it is used. */
export default {
  name: 'commits',
  expiring: ['engine_commits'],
  migrations: [
    ({ script }) =>
      script(`
        create table engine_commits (
          connection text primary key,
          number bigint not null,
          closed_at bigint check (closed_at >= number),
          expires_at double precision not null)`),
  ],
} satisfies TableSet;
