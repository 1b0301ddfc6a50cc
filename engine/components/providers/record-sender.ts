import type { Origin } from '../../core/failure.ts';
import { continueAfter, spread } from '../../kit/branches.ts';
import { type Done, type Exchange, type Next, part } from '../../kit/exchange.ts';
import type { Extracted, Extraction } from '../../kit/provider.ts';
import { failureOf } from './extraction.ts';

/** Sends each record on as a message of its own, and then fails if any event was bad. */
export function recordSender(
  origin: Origin,
  put: (exchange: Exchange, extracted: Extracted) => void,
): (extraction: Extraction, exchange: Exchange, next: Next) => Done {
  return (extraction, exchange, next) => {
    const { records } = extraction;
    const outputs = records.map((extracted, index) => {
      // A single record keeps the message's id: it needs no other, and deriving one costs a hash.
      const output = records.length === 1 ? exchange : part(exchange, origin, index);
      put(output, extracted);
      return output;
    });
    const failure = failureOf(extraction)?.with({ origin });
    return failure ? continueAfter({ outputs, failure }, next) : spread(outputs, next);
  };
}
