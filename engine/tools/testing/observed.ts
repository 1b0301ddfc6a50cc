import { isUtf8 } from 'node:buffer';
import type { Failure } from '../../core/failure.ts';
import type { Message } from '../../core/message.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import { readBody } from '../../formats/body.ts';
import { formatOf, parseMediaType } from '../../formats/text/media-type.ts';

/** What happened during one step of a test. Its expressions see each of these by name. */
export type Observed = {
  reply: ValueMap | null;
  output: ValueMap[];
  messages: Record<string, ValueMap[]>;
  calls: ValueMap[];
  mail: ValueMap[];
  published: ValueMap[];
  printed: string;
  logs: ValueMap[];
  failures: ValueMap[];
};

export function nothingObserved(): Observed {
  return {
    reply: null,
    output: [],
    messages: Object.create(null),
    calls: [],
    mail: [],
    published: [],
    printed: '',
    logs: [],
    failures: [],
  };
}

export const observedNames = Object.keys(nothingObserved());

export function messageValue({ id, timestamp, payload, headers }: Message): ValueMap {
  return { id, timestamp, payload, headers };
}

export function failureValue({ code, message, kind, status, origin }: Failure): ValueMap {
  return {
    code,
    message,
    status: status ?? null,
    flow: origin?.flow ?? null,
    step: origin?.step ?? null,
    source: origin?.source ?? null,
    transient: kind !== 'permanent',
  };
}

/** Parses JSON and forms, so that a test can name the parts that it cares about. */
export function bodyValue(body: string | Buffer, contentType: Value | undefined): Value {
  if (body.length === 0) return null;
  const media = parseMediaType(typeof contentType === 'string' ? contentType : undefined);
  const format = media && formatOf(media.type);
  const asItIs = typeof body === 'string' || isUtf8(body) ? body.toString() : body;
  // XML and NDJSON stay text, which `contains` can search.
  if (format !== 'json' && format !== 'form' && format !== 'multipart') return asItIs;
  try {
    return readBody(body, { ...media, format }).payload;
  } catch {
    return asItIs;
  }
}
