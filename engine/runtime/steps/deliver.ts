import { toFailure } from '../../core/failure.ts';
import type { Meter } from '../../core/meters.ts';
import { end, type Handler } from '../../kit/exchange.ts';
import type { Tracer } from '../../kit/services.ts';
import type { SourceContext } from '../../kit/source.ts';
import { startExchange } from '../../kit/source.ts';
import type { BeginRun } from '../history/recorder.ts';

/** Takes a message from a flow's source through all of its steps. */
export function buildDeliver(
  flow: string,
  steps: Handler,
  { meter, tracer }: { readonly meter: Meter; readonly tracer?: Tracer },
  beginRun?: BeginRun,
): SourceContext['deliver'] {
  return async (message, arrival) => {
    const started = performance.now();
    const exchange = startExchange(flow, message, arrival);
    const { delivery } = exchange;
    const span = tracer?.start(flow, 'flow', exchange);
    if (span) exchange.traceparent = span.traceparent;
    const endRun = beginRun?.(exchange, started, arrival?.unreadable);
    try {
      if (arrival?.unreadable) throw arrival.unreadable;
      await steps(exchange, end);
    } catch (error) {
      const failure = toFailure(error);
      meter.record(performance.now() - started, failure.kind !== 'deferred');
      span?.end(failure);
      endRun?.(failure);
      throw failure;
    }
    meter.record(performance.now() - started);
    span?.end();
    endRun?.();
    if (delivery.onSuccess) for (const action of delivery.onSuccess) action();
    return delivery;
  };
}
