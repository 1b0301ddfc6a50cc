import { Failure } from '../../../../core/failure.ts';
import { Semaphore } from '../../../../core/semaphore.ts';
import { inTime } from '../../../../core/within.ts';
import type {
  DeadLetterFilter,
  DeadLetters,
  LetterSummary,
} from '../../../../queues/contract/transport.ts';
import { type Causes, countCauses } from '../../../../queues/dead-letters/causes.ts';

export const PAGE_SIZE = 25;
const MAX_SHOWN_CAUSES = 20;
/** A proxy in front is likely to give up after a minute. */
const MAX_WAIT = 45_000;

export interface FoundLetters {
  readonly causes: Causes;
  /** The letters of the page that was asked for. */
  readonly rows: readonly LetterSummary[];
}

/** Gives a function that runs one search at a time, because each reads every letter. */
export function createLetterSearch() {
  const slot = new Semaphore(1);

  return (deadLetters: DeadLetters, filter: DeadLetterFilter, page: number) => {
    let rows: LetterSummary[] = [];
    let isAbandoned = false;

    async function* read() {
      rows = [];
      let skip = (page - 1) * PAGE_SIZE;
      if (isAbandoned) return;
      for await (const letters of deadLetters.summaries(filter)) {
        if (isAbandoned) return;
        rows.push(...letters.slice(skip, skip + PAGE_SIZE - rows.length));
        skip = Math.max(0, skip - letters.length);
        yield letters;
      }
    }

    const found = slot.run(async (): Promise<FoundLetters> => {
      const causes = await countCauses(read, MAX_SHOWN_CAUSES);
      return { causes, rows };
    });
    return inTime(MAX_WAIT, found, () => {
      isAbandoned = true;
      const message =
        'The dead letters could not be counted in time. `engine dlq causes` waits for them.';
      throw new Failure('timeout', message, { kind: 'transient' });
    });
  };
}
