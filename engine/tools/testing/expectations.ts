import type { ValueMap } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import type { Scope } from '../../language/expression/expression.ts';
import type { Option } from '../../language/options/option.ts';
import { decodeMessage } from '../../queues/contract/envelope.ts';
import { condition } from './conditions.ts';
import * as expected from './expected.ts';
import { readInstances } from './instances.ts';
import { byChannel, componentsOf, nameOf } from './names.ts';
import { messageValue, type Observed } from './observed.ts';
import type { Difference, Pattern } from './pattern.ts';
import type { Sandbox } from './sandbox.ts';
import { expectedCall } from './stand-ins.ts';
import { readRows } from './tables.ts';

type Assertion = (sandbox: Sandbox, scope: Scope) => Difference[] | Promise<Difference[]>;

const messageFields = {
  payload: expected.value('The payload.'),
  headers: expected.value('The headers.'),
  id: expected.value('The id.'),
  timestamp: expected.value('When its source took it.'),
};
const message = expected.record('A message.', messageFields);

const originFields = {
  code: expected.value('The code of the failure.'),
  flow: expected.value('The flow in which it failed.'),
  step: expected.value('The step at which it failed.'),
};

const failure = expected.record('A failure.', {
  ...originFields,
  message: expected.value('Its text.'),
  status: expected.value('The status with which another service answered.'),
  transient: expected.value('Whether it is of a kind that is retried.'),
});

const deadLetter = expected.record('A dead letter.', {
  channel: expected.value('Its channel.'),
  ...originFields,
  error: expected.value('The text of the failure.'),
  attempts: expected.value('How many attempts it had.'),
  ...messageFields,
});

const instance = expected.record('An instance of a durable flow.', {
  flow: expected.value('Its flow.'),
  status: expected.value('`running`, `waiting`, `failed`, `done`, `undone` or `cancelled`.'),
  step: expected.value('The step at which it stands, or null once it has ended.'),
});

const reply = expected.record('The reply to a `request` or a `webhook`.', {
  status: expected.value('The status.'),
  headers: expected.headers('Headers, in any letter case.'),
  body: expected.value('The body: JSON as data, and anything else as text.'),
  text: expected.value('The body as text.'),
});

const mail = expected.record('A mail.', {
  from: expected.value('The sender.'),
  to: expected.value('The recipient, or a list if there are several.'),
  cc: expected.value('Who gets a copy: one address, a list of several, or null.'),
  bcc: expected.value('The same for blind copies.'),
  replyTo: expected.value('The same for where replies go.'),
  subject: expected.value('The subject.'),
  text: expected.value('The plain text.'),
  html: expected.value('The HTML.'),
  links: expected.value('The links in the plain text.'),
  attachments: expected.value('A list, in which each has `name`, `payload` and `type`.'),
});

function seen(name: keyof Observed, pattern: Option<Pattern>) {
  const check =
    ({ compare }: Pattern): Assertion =>
    ({ observed }, scope) =>
      compare(observed[name], scope, name);
  return pattern.refine(check).optional();
}

/** Builds the assertion for a map of named lists, such as the rows of each table. */
function each(
  subject: string,
  patterns: Option<ReadonlyMap<string, Pattern>>,
  find: (sandbox: Sandbox, name: string) => ValueMap[] | Promise<ValueMap[]>,
) {
  const check =
    (read: ReadonlyMap<string, Pattern>): Assertion =>
    async (sandbox, scope) => {
      const differences = [];
      for (const [name, { compare }] of read) {
        differences.push(...compare(await find(sandbox, name), scope, `${subject}.${name}`));
      }
      return differences;
    };
  return patterns.refine(check).optional();
}

function activation(active: boolean, description: string) {
  const names = (kind: 'flow' | 'channel' | 'provider') =>
    option
      .oneOrMore(
        nameOf(kind, `Names of ${kind}s.`, 'defined').refine((name, { node }) => ({
          kind,
          name,
          at: node.at,
        })),
      )
      .optional();
  const word = (isActive?: boolean) => (isActive ? 'active' : 'inactive');
  const fields = { flows: names('flow'), channels: names('channel'), providers: names('provider') };
  return option
    .object(description, fields)
    .refine((read): Assertion => {
      const named = Object.values(read).flatMap((list) => list ?? []);
      return ({ services }) =>
        named.flatMap(({ kind, name, at }) => {
          const found = componentsOf(services.graph, kind).get(name);
          if (found?.active === active) return [];
          const actual = `${word(found?.active)}: ${found?.reason}`;
          return { at, subject: `${kind} ${name}`, expected: word(active), actual };
        });
    })
    .optional();
}

async function deadLettersOf({ queues, services }: Sandbox): Promise<ValueMap[]> {
  const letters = [];
  for await (const { envelope, ...letter } of queues.deadLetters.list({})) {
    const content = messageValue(decodeMessage(envelope, services.keyring));
    letters.push({ ...letter, attempts: envelope.attempts, ...content });
  }
  return letters;
}

const checks = {
  reply: seen('reply', reply),
  output: seen('output', expected.list('What comes out of a `call` or a `webhook`.', message)),
  messages: each(
    'messages',
    byChannel('What each channel was sent during this step.', expected.list('', message)),
    ({ observed }, channel) => observed.messages[channel] ?? [],
  ),
  waiting: each(
    'waiting',
    byChannel('What each queue still holds, such as a retry.', expected.list('', message), 'queue'),
    ({ queues, services }, channel) =>
      queues
        .waiting()
        .filter((entry) => entry.channel === channel)
        .map(({ envelope }) => messageValue(decodeMessage(envelope, services.keyring))),
  ),
  mail: seen('mail', expected.list('The mail sent during this step.', mail)),
  published: seen(
    'published',
    expected.list(
      "What `amqp`, `mqtt`, `nats` and `file` steps sent, and the calls on a module's connections.",
      expected.value(''),
    ),
  ),
  printed: seen('printed', expected.value('What `print` steps wrote, as one text.')),
  logs: seen(
    'logs',
    expected.list('Log lines, each with `level`, `message` and its fields.', expected.value('')),
  ),
  rows: each(
    'rows',
    option.map(
      "All the rows that each table now holds, in any order. Another database's is `connection/table`.",
      expected.list('', expected.value(''), 'any-order'),
    ),
    ({ services }, table) => readRows(services, table),
  ),
  failures: seen('failures', expected.list('Every failure of this step, retried or not.', failure)),
  deadLetters: expected
    .list('All the dead letters that there now are.', deadLetter)
    .refine(
      ({ compare }): Assertion =>
        async (sandbox, scope) =>
          compare(await deadLettersOf(sandbox), scope, 'deadLetters'),
    )
    .optional(),
  instances: expected
    .list('All the instances that there now are, in the order in which they began.', instance)
    .refine(
      ({ compare }): Assertion =>
        async ({ services }, scope) =>
          compare(await readInstances(services.database), scope, 'instances'),
    )
    .optional(),
  active: activation(true, 'Components that must be active.'),
  inactive: activation(false, 'Components that must not be active.'),
};

export const expectations = option
  .object('What must be so once the input is handled and no queued message is due.', {
    ...checks,
    calls: option.list('All the outbound HTTP calls of this step.', expectedCall).optional(),
    that: option.oneOrMore(condition).optional(),
  })
  .refine(({ calls, that = [], ...rest }, { node }) => ({
    at: node.at,
    calls,
    checks: [...Object.values(rest).flatMap((check) => check ?? []), ...that],
  }));
