import type { Expression } from '../language/expression/expression.ts';
import type { RetryPolicy } from '../language/options/retry.ts';
import type { Queue } from '../queues/contract/transport.ts';

export interface QueuePlan extends Queue {
  readonly type: 'queue';
  readonly retry: RetryPolicy;
  readonly concurrency: number;
  readonly external: boolean;
  readonly orderedBy?: Expression;
}
