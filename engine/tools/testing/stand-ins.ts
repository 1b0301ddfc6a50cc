import { Failure } from '../../core/failure.ts';
import { isMap, member, type Value, type ValueMap } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import type { Expression, Scope } from '../../language/expression/expression.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import type { Place, Read } from '../../language/options/option.ts';
import { child, keysOf } from '../../language/yaml/node.ts';
import { contentFields, contentOf, textOrBytes } from './body.ts';
import * as expected from './expected.ts';
import { bodyValue, type Observed } from './observed.ts';
import { type Difference, fewest, fits, type Pattern, show } from './pattern.ts';

/** The adapters whose calls a test sees as `published`. `connection` is a module's connection. */
const PUBLISHERS = ['amqp', 'mqtt', 'nats', 'file', 'connection'];

const faults = {
  network: () =>
    new Failure('network', 'The stand-in cannot be reached.', {
      kind: 'transient',
      unanswered: false,
    }),
  timeout: () => new Failure('timeout', 'The stand-in did not answer.', { kind: 'transient' }),
};

const answer = option
  .object("A stand-in's reply.", {
    status: option.integer('The status.', { minimum: 200, maximum: 599 }).default(200),
    ...contentFields,
    fail: option
      .choice(
        'Fails in place of replying. With `network` the call never arrives, and with `timeout` it gets no answer.',
        ['network', 'timeout'],
      )
      .optional(),
  })
  .refine((read, place): Expression => {
    option.exclude('fail', ['status', ...Object.keys(contentFields)], place);
    const content = contentOf(read, place, 'text/plain');
    return (scope) => {
      if (read.fail) throw faults[read.fail]();
      const made = content(scope);
      return { status: read.status, headers: made.headers, body: textOrBytes(made) };
    };
  });

const callFields = {
  method: expected.value('The method, in capitals.').optional(),
  url: expected.value('The URL. One written without a query matches any query.').optional(),
  path: expected.value('The path of the URL, percent-encoded as it was sent.').optional(),
  query: expected.texts('Parameters of the query, decoded.').optional(),
  headers: expected.headers('Headers, in any letter case.').optional(),
  body: expected.value('The body: JSON and forms as data, and anything else as text.').optional(),
};

function callPattern(read: ReadFields<typeof callFields>, { node }: Place): Pattern {
  const { method, url, path, query, headers, body } = read;
  const orWithoutQuery = (pattern: Pattern): Pattern => ({
    ...pattern,
    compare: (actual, scope, subject) =>
      fits(pattern, String(actual).replace(/\?.*/s, ''), scope)
        ? []
        : pattern.compare(actual, scope, subject),
  });
  const address = url && child(node, 'url')?.kind === 'scalar' ? orWithoutQuery(url) : url;
  return expected.written(node, { method, url: address, path, query, headers, body });
}

function refuseHttpReplies({ node, refuse }: Place): void {
  const written = child(node, 'reply') ?? node;
  for (const [key, at] of (written.kind === 'list' ? written.items : [written]).flatMap(keysOf)) {
    if (key === 'fail') continue;
    const message = `Only an HTTP reply has \`${key}\`, so it would have no effect.`;
    const remedy = 'Write `{}` to accept the message, or `{ fail: network }`.';
    refuse({ at, code: 'conflicting-keys', message, remedy });
  }
}

export const standIn = option
  .object('Answers the calls that match it, however many there are.', {
    adapter: option
      .choice('What it stands in for.', ['http', 'mail', ...PUBLISHERS])
      .default('http'),
    ...callFields,
    reply: option.oneOrMore(answer).labelled('reply, or a list', {
      description: 'Several replies are given in turn, and the last one from then on.',
    }),
  })
  .refine((read, place) => {
    if (read.adapter !== 'http') {
      option.exclude('adapter', Object.keys(callFields), place);
      if (read.adapter !== 'connection') refuseHttpReplies(place);
    }
    return { ...read, pattern: callPattern(read, place) };
  });

export const expectedCall = option
  .object('An outbound HTTP call that must be made.', {
    ...callFields,
    changes: option
      .boolean(
        'For `trials`: whether it changes something there. Unless set, DELETE, PUT and PATCH do.',
      )
      .optional(),
    times: option.integer('How often.', { minimum: 1 }).default(1),
    reply: answer
      .labelled('reply', { description: 'Without it a stand-in answers, or else an empty 200.' })
      .optional(),
  })
  .refine((read, place) => ({ ...read, pattern: callPattern(read, place) }));

export type StandIn = Read<typeof standIn>;
type ExpectedCall = Read<typeof expectedCall>;

export function callValue(call: ValueMap): ValueMap {
  const given = Object.entries(isMap(call.headers) ? call.headers : {});
  const headers = Object.fromEntries(given.map(([name, text]) => [name.toLowerCase(), text]));
  const url = URL.canParse(String(call.url)) ? new URL(String(call.url)) : undefined;
  const query = [...new Set(url?.searchParams.keys())].map((name) => {
    const all = url?.searchParams.getAll(name) ?? [];
    return [name, all.length === 1 ? all[0] : all];
  });
  const { body = null } = call;
  return {
    ...call,
    path: url?.pathname ?? null,
    query: Object.fromEntries(query),
    headers,
    body:
      typeof body === 'string' || Buffer.isBuffer(body)
        ? bodyValue(body, headers['content-type'])
        : body,
  };
}

function mailValue(mail: ValueMap): ValueMap {
  const links = String(mail.text ?? '').match(/https?:\/\/[^\s<>"]*[^\s<>".,;:!?)]/g);
  return { ...mail, links: [...(links ?? [])] };
}

interface StepCalls {
  readonly at: Pattern['at'];
  readonly scope: Scope;
  readonly observed: Observed;
  /** If this is set, the step may make these calls and no others. */
  readonly calls: readonly ExpectedCall[] | undefined;
}

/** The stand-ins of one test, which answer in place of every outside service. */
export class StandIns {
  /** The newest comes first. `used` counts the calls that each has answered. */
  #standIns: { readonly standIn: StandIn; used: number }[] = [];

  add(standIns: readonly StandIn[] = []): void {
    this.#standIns.unshift(...standIns.map((each) => ({ standIn: each, used: 0 })));
  }

  #answerOf(adapter: string, call: ValueMap, scope: Scope): Expression | undefined {
    const found = this.#standIns.find(
      (each) => each.standIn.adapter === adapter && fits(each.standIn.pattern, call, scope),
    );
    return found && (found.standIn.reply[found.used++] ?? found.standIn.reply.at(-1));
  }

  /** Answers the calls of one step, and says afterwards how they differed from those expected. */
  during({ at, scope, observed, calls }: StepCalls) {
    const due = (calls ?? []).flatMap((call) => Array<ExpectedCall>(call.times).fill(call));
    const unexpectedCalls: { call: ValueMap; subject: string }[] = [];

    const answerCall = async (adapter: string, described: ValueMap): Promise<Value> => {
      if (adapter === 'mail' || PUBLISHERS.includes(adapter)) {
        const result = this.#answerOf(adapter, described, scope)?.(scope) ?? null;
        if (adapter === 'mail') observed.mail.push(mailValue(described));
        else observed.published.push(described);
        if (adapter !== 'connection' || !isMap(result)) return result;
        return bodyValue(result.body as string | Buffer, member(result.headers, 'content-type'));
      }
      const call = callValue(described);
      const subject = `calls[${observed.calls.push(call) - 1}]`;
      const index = due.findIndex(({ pattern }) => fits(pattern, call, scope));
      const [listed] = index < 0 ? [] : due.splice(index, 1);
      const reply = listed?.reply ?? this.#answerOf('http', call, scope);
      if (listed || (reply && !calls)) return reply?.(scope) ?? { status: 200 };
      unexpectedCalls.push({ call, subject });
      throw new Failure('failed', 'The test does not expect this call.');
    };

    function differences(): Difference[] {
      const unexpected = unexpectedCalls.flatMap(({ call, subject }) => {
        if (due.length > 0) {
          return fewest(due.map(({ pattern }) => pattern.compare(call, scope, subject)));
        }
        const wanted = 'no such call: list it under `expect.calls`, or add a stand-in';
        return [{ at, subject, expected: wanted, actual: `${call.method} ${call.url}` }];
      });
      // An unexpected call fails its message, so the calls missing after it are not reported.
      if (unexpected.length > 0) return unexpected;
      return [...new Set(due)].map((call) => {
        const made = call.times - due.filter((each) => each === call).length;
        const often = call.times > 1 ? `${call.times} times ` : '';
        return {
          at: call.pattern.at,
          subject: 'calls',
          expected: often + show(call.pattern.shown(scope)),
          actual: made > 0 ? `only ${made}` : 'no such call',
        };
      });
    }

    return { answerCall, differences };
  }
}
