import type { TableSet } from '../database/contract/database.ts';
import audit from './audit.ts';
import commits from './commits.ts';
import endpoints from './endpoints.ts';
import history from './history.ts';
import instances from './instances.ts';
import operating from './operating.ts';
import queues from './queues.ts';
import sessions from './sessions.ts';
import steps from './steps.ts';
import versions from './versions.ts';

export const tableSets: readonly TableSet[] = [
  commits,
  instances,
  endpoints,
  queues,
  sessions,
  steps,
  history,
  audit,
  versions,
  operating,
];
