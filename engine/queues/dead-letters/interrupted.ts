import { toFailure } from '../../core/failure.ts';

/** Says why a replay or a purge stopped, and whether its count can be trusted. */
export function whyInterrupted(error: unknown): string {
  const { code, message } = toFailure(error);
  return code === 'unknown-outcome'
    ? `${message} So the count may lack the letters of the last commit.`
    : message;
}
