import { type Context, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import {
  defaultResource,
  detectResources,
  envDetector,
  resourceFromAttributes,
} from '@opentelemetry/resources';
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  type SpanExporter,
} from '@opentelemetry/sdk-trace-base';
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { version } from '../../core/version.ts';
import { within } from '../../core/within.ts';
import type { Exchange } from '../../kit/exchange.ts';
import type { Tracer } from '../../kit/services.ts';

const NAME = 'forgetme-engine';
const CLOSE_DEADLINE = 3000;

/** Logs when exports begin to fail and when they recover, as the SDK drops spans silently. */
function reporting(exporter: SpanExporter, log: Logger): SpanExporter {
  let failing = false;
  return {
    export(spans, done) {
      exporter.export(spans, (result) => {
        const failed = result.code !== 0;
        if (failed && !failing) log.warn({ error: describeError(result.error) }, 'Spans are lost');
        if (failing && !failed) log.info({}, 'Spans are being sent again');
        failing = failed;
        done(result);
      });
    },
    shutdown: () => exporter.shutdown(),
  };
}

function parentOf({ traceparent }: Exchange, isRemote: boolean): Context {
  if (!traceparent) return ROOT_CONTEXT;
  const [, traceId = '', spanId = '', flags = ''] = traceparent.split('-');
  const traceFlags = Number.parseInt(flags, 16);
  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags, isRemote });
}

function kindOfFlow({ request, delivery }: Exchange): SpanKind {
  if (request) return SpanKind.SERVER;
  return delivery.durable ? SpanKind.CONSUMER : SpanKind.INTERNAL;
}

/** Creates the tracer. Spans hold names, ids and codes, but no URL, header or error text. */
export function createTracer(log: Logger): Tracing {
  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': NAME }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(reporting(new OTLPTraceExporter(), log))],
  });
  const tracer = provider.getTracer(NAME, version);

  return {
    start(name, of, exchange) {
      const kind = of === 'flow' ? kindOfFlow(exchange) : SpanKind.INTERNAL;
      const attributes = {
        'messaging.message.id': exchange.id,
        'engine.flow': exchange.delivery.flow,
        'engine.attempt': exchange.attempt,
      };
      const span = tracer.startSpan(name, { kind, attributes }, parentOf(exchange, of === 'flow'));
      const { traceId, spanId, traceFlags } = span.spanContext();
      return {
        traceparent: `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, '0')}`,
        end(failure) {
          if (failure) {
            span.setAttributes({
              'error.type': failure.code,
              'engine.failure.kind': failure.kind,
              'engine.failure.source': failure.origin?.source,
            });
            if (failure.kind !== 'deferred') span.setStatus({ code: SpanStatusCode.ERROR });
          }
          span.end();
        },
      };
    },
    close: () => within(CLOSE_DEADLINE, provider.shutdown()),
  };
}

export interface Tracing extends Tracer {
  /** Sends the spans that are waiting, and gives up after a few seconds. */
  close(): Promise<void>;
}
