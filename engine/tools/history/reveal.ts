// Whoever calls one of these must have written an entry in the audit log.
import type { FailedResponse } from '../../core/failure.ts';
import type { RunRecord } from '../../core/history.ts';
import type { Keyring } from '../../core/keyring.ts';
import { maskSecrets } from '../../core/scrub.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { unsealValue } from '../../storage/encoding/body.ts';
import { unsealData } from '../../storage/history/format.ts';
import type { End } from './ends.ts';
import { answerOfLetter } from './look.ts';
import type { ShownRun } from './runs.ts';

export const reveal = (run: RunRecord, keyring: Keyring): ShownRun =>
  run.data ? { ...run, shown: unsealData(keyring, run.data) } : run;

/** Gives the answer that each of these dead letters keeps, whatever the level of history. */
export async function revealAnswers(
  ends: readonly End[],
  { database, keyring }: { readonly database: Database; readonly keyring: Keyring },
): Promise<Map<End, FailedResponse>> {
  const answers = new Map<End, FailedResponse>();
  for (const end of ends) {
    const sealed = end.letter?.answer && (await answerOfLetter(database, end.letter.seq));
    if (sealed) answers.set(end, unsealValue(sealed, keyring) as FailedResponse);
  }
  return answers;
}

/** An error page may quote the key that was sent. */
export const answerText = ({ body }: FailedResponse) => maskSecrets(body);
