import { SetupError } from '../../../core/failure.ts';
import { type InspectedInstance, inspectInstance } from '../../../queues/instances/inspection.ts';
import type { Executor } from '../../../storage/database/contract/database.ts';

export async function findInstance(executor: Executor, id: string): Promise<InspectedInstance> {
  const instance = await inspectInstance(executor, id);
  if (instance) return instance;
  throw new SetupError(
    'There is no instance with this id. One that has ended may have expired. ' +
      "An instance's id is not that of its message: find it with `engine instances list --key`.",
  );
}

/** What is said of an instance whose flow no process with these files and settings would run. */
export const notRunning = (flow: string) =>
  `\`${flow}\` is not an active durable flow here, and the instance stands still until it is one.`;
