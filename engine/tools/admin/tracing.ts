import type { Logger } from '../../core/logger.ts';
import type { Environment } from '../../language/environment/environment.ts';
import type { Tracing } from './spans.ts';

/** Starts a tracer if the standard `OTEL_*` variables ask for one, and only then loads the SDK. */
export async function startTracing(
  environment: Environment,
  log: Logger,
): Promise<Tracing | undefined> {
  const read = (name: string) => environment[`OTEL_${name}`]?.trim().toLowerCase() || undefined;
  const otlp = (name: string) =>
    read(`EXPORTER_OTLP_TRACES_${name}`) ?? read(`EXPORTER_OTLP_${name}`);
  const exporter = read('TRACES_EXPORTER') ?? (otlp('ENDPOINT') ? 'otlp' : 'none');
  if (read('SDK_DISABLED') === 'true' || exporter === 'none') return undefined;

  const protocol = otlp('PROTOCOL');
  if (!exporter.split(/\s*,\s*/).includes('otlp') || protocol === 'grpc') {
    log.warn({ exporter, protocol }, 'No spans are sent: only OTLP over HTTP is supported');
    return undefined;
  }
  // Given an address that it cannot parse, the SDK would silently use its default.
  if (!/^https?:\/\/./.test(otlp('ENDPOINT') ?? 'http://default')) {
    log.warn({}, 'No spans are sent: the OTLP endpoint must start with http:// or https://');
    return undefined;
  }
  // The SDK reads only `process.env`, so the variables from `.env` are copied there.
  for (const [name, value] of Object.entries(environment)) {
    if (name.startsWith('OTEL_')) process.env[name] = value;
  }
  const { createTracer } = await import('./spans.ts');
  return createTracer(log);
}
