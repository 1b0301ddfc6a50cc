import type { TableSet } from '../database/contract/database.ts';

export type VersionTables = {
  engine_flow_versions: {
    flow: string;
    /** A flow's versions are numbered from 1. */
    number: number;
    digest: string;
    /** A hash of the steps as they are written, which leaves out their identities. */
    written: string;
    /** The recorded steps, as JSON. Of their options it holds only hashes. */
    steps: string;
    /** A version is `tentative` until a process has started with it, or has failed to. */
    status: 'tentative' | 'started' | 'refused';
  };
};

export default {
  name: 'versions',
  migrations: [
    ({ script }) =>
      script(`
        create table engine_flow_versions (
          flow text not null,
          number integer not null,
          digest text not null,
          written text not null,
          steps text not null,
          status text not null,
          primary key (flow, number))`),
  ],
} satisfies TableSet;
