import type { RunRecord } from '../../core/history.ts';
import {
  inspectInstance,
  instancesOfMessages,
  type ListedInstance,
} from '../../queues/instances/inspection.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { pathOf } from '../../storage/history/search.ts';
import { NOT_RECORDED } from './runs.ts';

export interface Path {
  /** The id of the message, which differs from the one given if that was an instance's. */
  readonly id: string;
  readonly runs: RunRecord[];
  /** The instances that the message began and that have not expired, as they are now. */
  readonly instances: readonly ListedInstance[];
}

/** Takes the id of a message or of an instance, whose runs are recorded under that of its message. */
export async function findPath(database: Database, given: string): Promise<Path> {
  const id = (await inspectInstance(database, given))?.message_id ?? given;
  const runs = await pathOf(database, id);
  const ids = new Set([id, ...runs.map((run) => run.id)]);
  return { id, runs, instances: await instancesOfMessages(database, ids) };
}

/** Explains a path that has no runs. An instance keeps a summary even without history. */
export function whyEmpty({ instances: [instance] }: Path): string {
  if (!instance) return NOT_RECORDED;
  return `${NOT_RECORDED} For its instance, see \`engine instances show ${instance.id}\`.`;
}

export function standingOf({ flow, status, step }: ListedInstance): string {
  const verb = status === 'failed' ? 'has' : 'is';
  return `Its instance of the flow ${flow} ${verb} ${status}${step ? ` at ${step}` : ''}`;
}
