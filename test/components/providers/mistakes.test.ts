import { expect, test } from 'vitest';
import { diagnose } from '../../support/engine.ts';
import { acme, projectOf, receivingFlow, schemaFile } from './project.ts';

const changed = (old, replacement) => acme().replace(old, () => replacement);
const signing = (options) =>
  acme(`signature: { type: hmac, secret: "\${S:}", header: Sig, ${options} }`);

// `^` marks where the mistake must be reported.
const mistakes = [
  [changed('erasure:', '^colour: red\n  erasure:'), 'unknown-key', /colour/],
  [changed('erasure:', '^erasur: {}\n  erasure:'), 'unknown-key', /erasur/],
  [changed('[notification]', '[^notifications]'), 'provider-schema', /mean `notification`/],
  [changed('displayName', '^displayname'), 'unknown-key', /mean `displayName`/],
  [changed('webhook:', '^webhooks:'), 'unknown-key', /mean `webhook`/],
  [
    `${acme()}  ^operation: { forget: [transform: { payload: "\${{ id }}" }] }`,
    'unknown-key',
    /mean `operations`/,
  ],
  [changed('email:', '^emial:'), 'provider-schema', /mean `email`/],
  [changed('[notification]', '^[]'), 'provider-schema', /1 item/],
  [changed('Acme Mail', '^" "'), 'provider-schema', /./],
  [changed('them. }', 'them., ^aproval: true }'), 'provider-schema', /mean `approval`/],
  [
    changed('instructions: Write to them.', 'delay: soon').replace('name', '^name'),
    'provider-schema',
    /a way to forget/,
  ],
  [changed('$.type }', '$.type, ^tpye: text }'), 'unknown-key', /mean `type`/],
  [changed(/.*occurredAt.*\n/, '').replace('email:', '^email:'), 'provider-schema', /occurredAt/],
  [changed('signup: created', 'signup: ^creatd'), 'provider-schema', /mean `created`/],
  [changed('default: updated', 'default: ^changed'), 'provider-schema', /not one of/],
  [changed('{ path: $.type }', '{ value: ^7 }'), 'provider-schema', /`event` cannot have/],
  [changed('$.time }', '$.time, type: ^number }'), 'provider-schema', /never gives/],
  [changed('$.time }', '$.time, type: ^unix }'), 'invalid-value', /unixSeconds/],
  [changed('{ path: $.type }', '{ path: ^type }'), 'bad-path', /\$/],
  [changed('{ path: $.type }', '^$.type'), 'wrong-type', /path: \$\.type/],
  [changed('{ path: $.type }', '^{ default: x }'), 'missing-key', /`path`/],
  [changed('$.type }', '$.type, ^header: X }'), 'conflicting-keys', /`header`/],
  [changed('field: event', 'field: ^evnt'), 'invalid-value', /mean `event`/],
  [changed('{ path: $.type }', '{ field: ^status }'), 'invalid-value', /Put `status` first/],
  [acme('also: { fields: { mail: ^{ path: $.old } } }'), 'invalid-value', /mean `email`/],
  [acme('also: { fields: { status: { value: ^gone } } }'), 'provider-schema', /not one of/],
  [acme("ignore: ^evnt.type == 'ping'"), 'bad-expression', /mean `event`/],
  [acme('ignore: ^ping'), 'bad-expression', /no variable/],
  [`${acme()}  operations: { ^webhook: [] }`, 'duplicate-name', /Rename/],
  [
    signing('signed: "{timestamp}.{body}"').replace('{ type: hmac', '^{ type: hmac'),
    'missing-key',
    /timestamp/,
  ],
  [signing('timestamp: ^{ prefix: t= }'), 'invalid-value', /time is not signed/],
  [signing('signed: ^"{url}"'), 'invalid-value', /body is not signed/],
  [signing('signed: "{body}^{timestmp}"'), 'invalid-value', /mean `\{timestamp\}`/],
  [signing('signed: "^${{ body }}"'), 'invalid-value', /Write `\{body\}`/],
  [signing('hash: ^md5'), 'invalid-value', /sha256/],
  [acme('signature: { type: bearer, secret: ^written-here }'), 'literal-secret', /\$\{/],
];

async function expectReported(files, file, environment, code, words) {
  const lines = files[file].split('^')[0].split('\n');
  const clean = { ...files, [file]: files[file].replace('^', '') };
  const diagnostics = await diagnose(clean, environment);
  expect(diagnostics).toMatchObject([
    { file, line: lines.length, column: lines.at(-1).length + 1, code },
  ]);
  expect(`${diagnostics[0].message} ${diagnostics[0].remedy}`).toMatch(words);
}

test.each(mistakes.map((mistake) => [/\^.*/.exec(mistake[0])[0], ...mistake]))(
  'in an inactive provider: %s',
  (_, text, code, words) =>
    expectReported(
      projectOf({ acme: text }),
      'providers/acme.yaml',
      { ACME: 'false' },
      code,
      words,
    ),
);

test('a guard that names a parameter which the path lacks', () => {
  const flows = receivingFlow.replace('keyParam: secret', 'keyParam: ^secrt');
  const files = projectOf({ acme: acme() }, flows);
  return expectReported(files, 'flows/main.yaml', {}, 'invalid-value', /mean `secret`/);
});

test('a faulty provider schema is reported once, and no provider is blamed', () => {
  const faulty = schemaFile.replace('  definition:', '  ^definitions:');
  const files = { ...projectOf({ acme: acme() }), 'flows/schema.yaml': faulty };
  return expectReported(files, 'flows/schema.yaml', {}, 'unknown-key', /mean `definition`/);
});

test('a secret with no default is needed only while the provider is active', async () => {
  const files = projectOf({ acme: acme('signature: { type: bearer, secret: "${TOKEN}" }') });
  expect(await diagnose(files, { ACME: 'false' })).toEqual([]);
  expect(await diagnose(files)).toMatchObject([{ code: 'unset-variable', severity: 'error' }]);
});
