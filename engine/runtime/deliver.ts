import { toFailure } from '../core/failure.ts';
import type { Message } from '../core/message.ts';
import { type Delivery, type Exchange, end, type Handler } from '../kit/exchange.ts';
import type { Resources } from '../kit/services.ts';
import type { Arrival, SourceContext } from '../kit/source.ts';

const TRACEPARENT = /^(?!ff)[0-9a-f]{2}(-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2})/;

/** Only a later version may have more fields. They are dropped, as W3C Trace Context asks. */
function readTraceparent(text: string): string | undefined {
  const [known, fields] = TRACEPARENT.exec(text) ?? [];
  if (!known) return undefined;
  const extended = !text.startsWith('00') && text[known.length] === '-';
  return extended || text === known ? `00${fields}` : undefined;
}

export function startExchange(flow: string, message: Message, arrival: Arrival = {}): Exchange {
  const delivery: Delivery = {
    message,
    json: arrival.json,
    flow,
    willRetry: arrival.willRetry ?? false,
    durable: arrival.durable ?? false,
    stream: arrival.stream,
    reply: undefined,
    onSuccess: undefined,
  };
  const { traceparent } = arrival;
  return {
    id: message.id,
    timestamp: message.timestamp,
    payload: message.payload,
    headers: message.headers,
    request: arrival.request ?? null,
    error: null,
    attempt: arrival.attempt ?? 1,
    trail: '',
    transaction: undefined,
    traceparent: traceparent ? readTraceparent(traceparent) : undefined,
    delivery,
    items: undefined,
  };
}

/** Takes a message from a flow's source through all of its steps. */
export function buildDeliver(
  flow: string,
  steps: Handler,
  { meters, tracer }: Resources,
): SourceContext['deliver'] {
  const meter = meters.flow(flow);
  return async (message, arrival) => {
    const started = performance.now();
    const exchange = startExchange(flow, message, arrival);
    const { delivery } = exchange;
    const span = tracer?.start(flow, 'flow', exchange);
    if (span) exchange.traceparent = span.traceparent;
    try {
      await steps(exchange, end);
    } catch (error) {
      const failure = toFailure(error);
      meter.record(started, failure.kind !== 'deferred');
      span?.end(failure);
      throw failure;
    }
    meter.record(started);
    span?.end();
    if (delivery.onSuccess) for (const action of delivery.onSuccess) action();
    return delivery;
  };
}
