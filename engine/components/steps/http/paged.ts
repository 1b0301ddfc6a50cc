import { formatSize } from '../../../core/duration.ts';
import { Failure, toFailure } from '../../../core/failure.ts';
import type { Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import { outranks, Results, spread } from '../../../kit/branches.ts';
import { type Exchange, end, fork, part } from '../../../kit/exchange.ts';
import type { Behaviour, StepContext } from '../../../kit/step.ts';
import { callerOf } from './caller.ts';
import { type FetchPage, pagesOf } from './pages.ts';
import type { Paging } from './paginate.ts';
import type { HttpOptions } from './request.ts';

/** The `http` step with `paginate`. It retries each page, and runs or collects the items. */
export function paged(paging: Paging, read: HttpOptions, context: StepContext): Behaviour {
  const { origin, pace, retrying } = context;
  const { as, into, concurrency = 1 } = read;
  const call = callerOf(read, context);
  const steps = read.eachItem && context.sequence(read.eachItem);

  function fetcher(exchange: Exchange): FetchPage {
    let from: URL | undefined;
    let calls = 0;
    // Each request is built from the original message, so a new `httpStatus` cannot change it.
    const original = fork(exchange);
    return async (pointer, number) => {
      let mayBeRepeat = false;
      const { status, headers, body, url, isXml } = await retrying(exchange, async () => {
        if (calls++ > 0) await pace(original);
        return call(fork(original), { ...pointer, number, from }).catch((error) => {
          mayBeRepeat ||= mayHaveBeenServed(toFailure(error));
          throw error;
        });
      });
      exchange.headers = { ...exchange.headers, httpStatus: status };
      from = url;
      return status < 300
        ? { body, isXml, mayBeRepeat, links: String(headers.link ?? '') }
        : undefined;
    };
  }

  async function runItems(items: readonly Value[], offset: number, exchange: Exchange) {
    if (!steps) return items;
    const results = new Results();
    function run(item: Value, index: number) {
      const piece = part(exchange, origin, offset + index, item);
      if (as) as(piece, item);
      else piece.payload = item;
      return steps?.(piece, into ? results.add : end);
    }
    await spread(items, run, concurrency);
    return results.list();
  }

  return {
    retriesItself: true,
    async each(exchange) {
      const kept: (readonly Value[])[] = [];
      let [offset, size] = [0, 0];
      let worst: Failure | undefined;
      const note = (error: unknown) => {
        const failure = toFailure(error);
        if (!worst || outranks(failure, worst)) worst = failure;
        return [];
      };
      try {
        for await (const items of pagesOf(paging, fetcher(exchange))) {
          const results = await runItems(items, offset, exchange).catch(note);
          offset += items.length;
          // A deferred message will be delivered again, and further pages would meet the same
          // outage.
          if (worst?.kind === 'deferred') break;
          if (!into) continue;
          size += stringifyJson(results).length;
          if (size > paging.maxSize) throw tooLarge(paging.maxSize);
          kept.push(results);
        }
      } catch (error) {
        note(error);
      }
      if (worst) throw worst;
      into?.(exchange, kept.flat());
    },
  };
}

/** A 502 or 504 comes from a gateway, so the service behind it may have served the call. */
function mayHaveBeenServed({ code, status }: Failure): boolean {
  return code === 'network' || code === 'timeout' || status === 502 || status === 504;
}

function tooLarge(limit: number): Failure {
  const remedy = 'Take them one by one with `eachItem`.';
  return new Failure(
    'too-large',
    `The items are over \`maxSize\`, ${formatSize(limit)}. ${remedy}`,
  );
}
