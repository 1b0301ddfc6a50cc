import { createMessage, type Message } from '../../../core/message.ts';
import { type Admission, describeRequest } from '../../../kit/guard.ts';
import { type SourceContext, startExchange } from '../../../kit/source.ts';
import type { Request } from '../../../network/http-server/route.ts';
import { type CallerOptions, identify } from './caller.ts';
import {
  buildIdempotency,
  type IdempotencyOptions,
  type RequestOutcome,
  type Run,
} from './idempotency.ts';
import { type Allowance, buildQuota, type QuotaOptions } from './quota.ts';

export interface CallerPolicyOptions extends CallerOptions {
  readonly quota?: QuotaOptions;
  readonly idempotency?: IdempotencyOptions;
}

/** Runs one caller's request within their quota, and only once for each idempotency key. */
export interface CallerPolicy {
  readonly allowance: Allowance | undefined;
  apply(message: Message, run: Run): Promise<RequestOutcome>;
}

/** Gives nothing for a route that has neither a quota nor idempotency keys. */
export function buildCallerPolicy(read: CallerPolicyOptions, context: SourceContext) {
  const quota = read.quota && buildQuota(read.quota, context);
  const keys = read.idempotency && buildIdempotency(read.idempotency, context);
  if (!quota && !keys) return undefined;

  return (request: Request, admission: Admission): CallerPolicy => {
    const described = describeRequest(request, admission);
    const bodiless = createMessage(null, admission.headers ?? {}, context.now());
    const scope = startExchange(context.flowName, bodiless, { request: described });
    const caller = identify(read, request, scope);
    // A retry may come from another address, so only the quota goes by that.
    const allowance = quota?.(caller ?? `address ${described.ip}`, scope);
    const admit = async () => allowance?.spend();
    return {
      allowance,
      async apply(message, run) {
        const key = keys?.keyOf(request);
        if (keys && key !== undefined)
          return keys.once({ name: JSON.stringify([caller, key]), request, message, admit, run });
        const refusal = await admit();
        return refusal ? { id: message.id, reply: refusal } : run();
      },
    };
  };
}
