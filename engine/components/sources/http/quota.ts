import { formatDuration, parseDuration } from '../../../core/duration.ts';
import * as option from '../../../kit/options.ts';
import type { SourceContext } from '../../../kit/source.ts';
import type { Scope } from '../../../language/expression/expression.ts';
import { computedInteger } from '../../../language/options/computed-integer.ts';
import type { Read } from '../../../language/options/option.ts';
import { problemReply } from '../../../network/http-server/reply.ts';
import type { Reply } from '../../../network/http-server/route.ts';
import { complaint } from '../../../storage/database/complaint.ts';
import { openQuotas, type Period } from '../../../storage/state/quotas.ts';
import { withoutPayload } from './caller.ts';

const period = option
  .text('The period: `month`, or a duration such as `1d`. Periods start at fixed times, in UTC.')
  .refine((written, { refuse }): Period => {
    const length = written === 'month' ? written : parseDuration(written);
    if (length === 'month' || (length && length % 1000 === 0)) return length;
    return refuse({
      code: 'invalid-value',
      message: 'This is neither `month` nor a duration in whole seconds.',
      remedy: 'Write it like `month`, `1d`, `1h` or `1m`, which is a minute.',
    });
  });

export const quotaOption = option
  .object('Limits [the calls of each caller](../http-api.md#quotas). Further ones get 429.', {
    limit: computedInteger('How many in one period.', "The quota's `limit`", {
      minimum: 0,
    }).refine(withoutPayload),
    per: period,
    bucket: option.text('Routes that name the same bucket share one count.').optional(),
  })
  .optional();

export type QuotaOptions = NonNullable<Read<typeof quotaOption>>;

export const periodText = (per: Period) =>
  per === 'month' ? 'a calendar month' : formatDuration(per);

/** Where one caller stands with a route's quota. */
export interface Allowance {
  /** Counts the request, and gives the refusal if it is over the limit. */
  spend(): Promise<Reply | undefined>;
  /** Adds the headers that tell of the quota, unless the count cannot be read. */
  report(reply: Reply): Promise<Reply>;
}

export function buildQuota({ limit: given, per, bucket }: QuotaOptions, context: SourceContext) {
  const count = context.shared(openQuotas);
  const unread = complaint(context.database, context.log, 'A quota cannot be read');
  const counter = JSON.stringify(bucket ?? [context.flowName]);

  return (caller: string, scope: Scope): Allowance => {
    const limit = given.of(scope);
    let known: Record<string, string> | undefined;

    async function ask(cost: 0 | 1) {
      const { counted, remaining, resetIn } = await count(`${counter}/${caller}`, limit, per, cost);
      const reset = String(Math.ceil(resetIn / 1000));
      known = {
        'ratelimit-limit': String(limit),
        'ratelimit-remaining': String(remaining),
        'ratelimit-reset': reset,
      };
      return { counted, reset };
    }

    return {
      async spend() {
        const { counted, reset } = await ask(1);
        if (counted) return undefined;
        const detail = `The quota of ${limit} in ${periodText(per)} is used up.`;
        return problemReply(429, detail, { 'retry-after': reset });
      },
      async report(reply) {
        // A request that is shed must cost no further work.
        if (!known && reply.status !== 503) await ask(0).catch(unread);
        return { ...reply, headers: { ...known, ...reply.headers } };
      },
    };
  };
}
