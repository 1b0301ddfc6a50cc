// A client that got no answer sends its request again with the same key, and must then get the
// first reply, with none of the flow's writes repeated. So a key is freed only by an error that came
// before any write. After a write, whatever the reply is, it is final.
import { createHash } from 'node:crypto';
import { formatSize } from '../../../core/duration.ts';
import { Failure } from '../../../core/failure.ts';
import type { Message } from '../../../core/message.ts';
import type { Value, ValueMap } from '../../../core/value.ts';
import { identityOf } from '../../../formats/json/json.ts';
import * as option from '../../../kit/options.ts';
import type { SourceContext } from '../../../kit/source.ts';
import { headerName } from '../../../language/options/header-name.ts';
import type { Read } from '../../../language/options/option.ts';
import { problemReply } from '../../../network/http-server/reply.ts';
import type { Reply, Request } from '../../../network/http-server/route.ts';
import { openRequestRecords, type UsedKey } from '../../../storage/state/request-records.ts';
import { SAFE_METHODS } from '../../guards/sign-in-redirect.ts';

export const MAX_KEY_LENGTH = 255;
/** Such a body fits a stored value even if every character of it must be escaped. */
const MAX_KEPT_BODY = 2 * 1024 * 1024;

export const idempotencyOption = option
  .object('A request that [repeats a key](../http-api.md#idempotency-keys) gets the first reply.', {
    header: headerName('The header that has the key.').default('idempotency-key'),
    required: option.boolean('Whether a request with no key gets 400.').default(false),
    keep: option
      .duration('How long a key is remembered.')
      .refine((keep, { refuse }) => {
        if (keep > 0) return keep;
        const message = 'No key would be remembered.';
        return refuse({ code: 'invalid-value', message, remedy: 'Write it like `24h`.' });
      })
      .default('24h'),
  })
  .optional();

export type IdempotencyOptions = NonNullable<Read<typeof idempotencyOption>>;

const CHECK_FIRST = 'Check what was done before you send it with a new key.';
const reused = problemReply(422, 'This idempotency key was used for a different request.');
const stillRunning = problemReply(
  409,
  'The first request with this idempotency key is still running.',
  {
    'retry-after': '1',
  },
);
const interrupted = problemReply(
  500,
  `The first request with this idempotency key was interrupted, so its outcome is unknown. ${CHECK_FIRST}`,
);
const partlyDone = problemReply(
  500,
  `The request failed, and some of its work may have been done. ${CHECK_FIRST}`,
);

/** How a request ended. */
export interface RequestOutcome {
  /** The id of the message that the reply is about. */
  readonly id: string;
  readonly reply: Reply;
  /** Whether the reply is the engine's request to send it again later. */
  readonly invitesRetry?: boolean;
}

/** Runs the flow, and calls `onWrite` if a step may have changed something. It never rejects. */
export type Run = (onWrite?: () => void) => Promise<RequestOutcome>;

export interface KeyedRequest {
  /** The caller and their key. */
  readonly name: string;
  readonly request: Request;
  readonly message: Message;
  /** Gives a refusal if the request may not run. A request that is a repeat is not asked. */
  admit(): Promise<Reply | undefined>;
  readonly run: Run;
}

function toStored({ id, reply }: RequestOutcome): ValueMap {
  const { status, headers = {}, body, problem } = reply;
  const isWhole = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
  if (isWhole && Buffer.byteLength(body ?? '') <= MAX_KEPT_BODY)
    return { id, status, headers, body: body ?? null, problem: problem ? { ...problem } : null };
  const limit = formatSize(MAX_KEPT_BODY);
  const detail = `The first request with this idempotency key was answered with ${status}. Its reply was over ${limit}, and was not kept.`;
  return toStored({ id, reply: problemReply(500, detail) });
}

function fromStored(stored: Value): RequestOutcome {
  const { id, status, headers, body, problem } = stored as unknown as Reply & { id: string };
  const marked = { ...headers, 'idempotent-replayed': 'true' };
  return {
    id,
    reply: { status, headers: marked, body: body ?? undefined, problem: problem ?? undefined },
  };
}

function answerRepeat(
  { record, running }: UsedKey,
  fingerprint: string,
  id: string,
): RequestOutcome {
  if (record && record.fingerprint !== fingerprint) return { id, reply: reused };
  if (record?.reply) return fromStored(record.reply);
  return running ? { id, reply: stillRunning } : { id: record?.id ?? id, reply: interrupted };
}

/** The parsed body is compared, since a client may order keys or bound parts anew for a retry. */
function fingerprintOf({ method, url, query }: Request, payload: Value): string {
  const text = identityOf([method, url.split('?')[0] ?? '', { ...query } as ValueMap, payload]);
  return createHash('sha256').update(text).digest('base64url');
}

export function buildIdempotency(read: IdempotencyOptions, context: SourceContext) {
  const { header, required, keep } = read;
  const claim = context.shared(openRequestRecords);

  /** Gives nothing for a request that needs no key. */
  function keyOf({ method, headers }: Request): string | undefined {
    const given = headers[header];
    if (SAFE_METHODS.includes(method) || (given === undefined && !required)) return undefined;
    // The IETF's draft puts the key in quotes, and most clients do not.
    const key = String(given ?? '').replace(/^"(.*)"$/, '$1');
    if (key.length > 0 && key.length <= MAX_KEY_LENGTH) return key;
    const message = `Send the header \`${header}\` with 1 to ${MAX_KEY_LENGTH} characters.`;
    throw new Failure('invalid', message, { respondWith: 400 });
  }

  /** The caller is told to check what was done, and may well ask the operator. */
  function logged(outcome: RequestOutcome): RequestOutcome {
    if (outcome.reply === interrupted || outcome.reply === partlyDone) {
      const fields = { id: outcome.id, flow: context.flowName, code: 'unknown-outcome' };
      context.log.warn(fields, 'A request with an idempotency key may be partly done');
    }
    return outcome;
  }

  async function once({
    name,
    request,
    message,
    admit,
    run,
  }: KeyedRequest): Promise<RequestOutcome> {
    const { id, payload } = message;
    const fingerprint = fingerprintOf(request, payload);
    const key = await claim(name, { id, fingerprint }, keep);
    if ('record' in key) return logged(answerRepeat(key, fingerprint, id));
    let stored: Value = null;
    try {
      const refusal = await admit();
      if (refusal) return { id, reply: refusal };
      await key.begin();
      let hasWritten = false;
      const outcome = await run(() => {
        hasWritten = true;
      });
      if (outcome.reply.status >= 400 && !hasWritten) return outcome;
      const final = outcome.invitesRetry ? logged({ id, reply: partlyDone }) : outcome;
      stored = toStored(final);
      return final;
    } finally {
      await key.end(stored);
    }
  }

  return { keyOf, once };
}
