import { Failure } from '../../../../core/failure.ts';
import { isCauseId } from '../../../../queues/contract/cause-id.ts';

export const LETTERS_PATH = 'dead-letters';

/** Which dead letters a page shows. It is both a filter and the fields of the page's address. */
export type LetterView = {
  readonly channel: string | undefined;
  readonly error: string | undefined;
  readonly cause: string | undefined;
};

export const badRequest = (message: string) =>
  new Failure('invalid', message, { respondWith: 400 });

export function viewOf(fields: URLSearchParams): LetterView {
  const [channel, error, cause] = ['channel', 'error', 'cause'].map(
    (name) => fields.get(name)?.trim() || undefined,
  );
  if (cause && !isCauseId(cause)) throw badRequest('That is not the id of a cause.');
  return { channel, error, cause };
}
