import { readFileSync } from 'node:fs';
import { compileErrors, validate } from '@readme/openapi-parser';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { forgetMeOpenApi } from '../../../scripts/forget-me-openapi.mjs';
import { command } from '../../support/command.ts';
import { folderOf, start } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';

async function complaintsAbout(document) {
  const result = await validate(structuredClone(document), { resolve: { external: false } });
  return result.valid && result.warnings.length === 0 ? '' : compileErrors(result);
}

/** Runs `engine openapi`, and passes what it prints through the validator. */
async function described(project, environment = {}, ...args) {
  const cwd = folderOf(project);
  const { code, stdout, stderr } = await command(['openapi', ...args], { cwd, environment });
  expect(code, stderr).toBe(0);
  const document = JSON.parse(stdout);
  expect(await complaintsAbout(document)).toBe('');
  return { ...document, notes: stderr, operation: document.paths['/a']?.post };
}

/** Checks a value as a reader of the description would, by JSON Schema 2020-12 alone. */
const meets = (schema, { components }, value) =>
  new Ajv2020({ strict: false }).validate({ allOf: [schema], components }, value);

const route = (steps, options = '') =>
  `flows:\n  a:\n    from: { http: { method: POST, path: /a, ${options} } }\n    steps: [${steps}]\n`;

test("forget-me's description is valid, and is what `npm run generate` writes", async () => {
  const stored = readFileSync(`${repository}docs/forget-me.openapi.json`, 'utf8');
  expect(stored, 'Run `npm run generate`').toBe(await forgetMeOpenApi(repository));
  const document = JSON.parse(stored);
  expect(await complaintsAbout(document)).toBe('');
  delete document.paths['/api/erasures/{id}'].get.parameters;
  expect(await complaintsAbout(document)).toContain('missing path parameter');
});

test("all of forget-me's routes can be described, with its pages and sessions", async () => {
  const environment = { API_TOKEN: 'a-token-that-is-secret', PUBLIC_URL: 'https://a.example' };
  const document = await described({ folder: repository }, environment);
  expect(document.servers).toEqual([{ url: 'https://a.example' }]);
  expect(document.paths['/operator'].get).toMatchObject({
    security: [{ bearer: [] }, { '__Host-session-admin': [] }],
    responses: { 200: { content: { 'text/html': {} } }, 303: {} },
  });
  expect(JSON.stringify(document)).not.toContain(environment.API_TOKEN);
});

test('the recipe answers as its description says', async () => {
  const folder = `${repository}templates/recipes/api-with-keys`;
  const document = await described({ folder });
  const app = await start({ folder });
  const key = (await command(['do', 'add-key', 'a'], { cwd: folder, ...app })).stdout.trim();
  await app.rows('update api_keys set monthly_calls = 2');
  const { responses, security } = document.paths['/v1/orders'].post;
  expect(security).toEqual([{ 'x-api-key': [] }, { bearer: [] }]);
  const send = (body, headers) => app.post('/v1/orders', body, { 'x-api-key': key, ...headers });
  const replies = [
    await send({ item: 'a' }, { 'idempotency-key': '1' }),
    await send({}),
    await send({}, { 'x-api-key': 'b' }),
    await send({}, { 'content-type': 'text/csv' }),
    await send({}, { 'idempotency-key': '1' }),
    await send({}),
  ];
  expect(replies.map(({ status }) => status)).toEqual([201, 400, 401, 415, 422, 429]);
  for (const { status, headers, body } of replies) {
    const { schema } = responses[status].content[headers['content-type'].split(';')[0]];
    expect(meets(schema, document, body)).toBe(true);
  }
  expect(Object.keys(responses).join()).toBe('201,400,401,409,413,415,422,429,503,default');
});

test('a schema of any draft and in any files admits what the route admits', async () => {
  const project = {
    'flows/main.yaml': route('validate: { schema: "order.json#/definitions/Order" }'),
    'flows/order.json': JSON.stringify({
      $schema: 'http://json-schema.org/draft-07/schema#',
      definitions: {
        Problem: { type: 'boolean' },
        Order: {
          type: 'object',
          properties: {
            note: { type: 'string', nullable: true },
            pair: { items: [{ type: 'string' }], additionalItems: false },
            total: { minimum: 0, exclusiveMinimum: true },
            problem: { $ref: '#/definitions/Problem' },
            parts: { items: { $ref: '#/definitions/Order' } },
            $ref: { $ref: 'count.json' },
          },
          dependencies: { card: ['total'], gift: { required: ['note'] } },
        },
      },
    }),
    'flows/count.json': '{ "$id": "https://a.example/count", "type": "integer" }',
  };
  const document = await described(project);
  const { schema } = document.operation.requestBody.content['application/json'];
  expect(JSON.stringify(document)).not.toMatch(/nullable|additionalItems|"dependencies"|file:/);
  const { post } = await start(project);
  const good = [{ note: null }, { pair: ['a'] }, { card: 1, total: 1 }, { problem: true, $ref: 1 }];
  const bad = [
    ...[{ note: 1 }, { pair: ['a', 'b'] }, { total: 0 }, { card: 1 }, { gift: 1 }],
    ...[{ problem: {} }, { parts: [{ note: 1 }] }, { $ref: 'a' }],
  ];
  for (const body of [...good, ...bad]) {
    const verdicts = [meets(schema, document, body), (await post('/a', body)).status === 204];
    expect([body, verdicts]).toEqual([body, Array(2).fill(good.includes(body))]);
  }
});

const CHECK = 'validate: { schema: { type: object } }';

test.each([
  [`let: { a: 1 }, ${CHECK}`, true],
  ['call: { flow: check }', true],
  [`{ when: has(payload.a), ${CHECK} }`, false],
  [`transform: { payload: { a: 1 } }, ${CHECK}`, false],
  [`sql: { query: select 1, into: payload }, ${CHECK}`, false],
  [`{ when: has(payload.a), return: {} }, ${CHECK}`, false],
  [`try: { steps: [${CHECK}], catch: [] }`, false],
  ['call: { flow: check, payload: {} }', false],
  ['validate: { schema: { $ref: "#a", $defs: { a: { $anchor: a, type: object } } } }', false],
])('the schema in %s describes the body: %s', async (steps, applies) => {
  const { operation, notes } = await described(`${route(steps)}  check:\n    steps: [${CHECK}]`);
  expect(operation.requestBody.content['application/json']).toEqual(
    applies ? { schema: { type: 'object' } } : {},
  );
  expect(notes.includes('is left out')).toBe(!applies && steps.includes('validate'));
});

test('parameters come from the path and from schemas', async () => {
  const { paths } = await described(`
flows:
  read:
    from: { http: { method: [GET, HEAD], path: /a/:id/ } }
    steps:
      - validate:
          value: \${{ request.query }}
          schema: { required: [since], properties: { sort: { enum: [up, down] } } }
  remove:
    from: { http: { method: DELETE, path: /a/:key } }
    steps:
      - validate: { value: "\${{ request.params }}", schema: { properties: { key: { maxLength: 3 } } } }`);
  expect(Object.keys(paths)).toEqual(['/a/{id}']);
  expect(paths['/a/{id}']).toMatchObject({
    get: {
      parameters: [
        { name: 'id', in: 'path' },
        { name: 'sort', in: 'query', required: false, schema: { enum: ['up', 'down'] } },
        { name: 'since', in: 'query', required: true },
      ],
    },
    delete: { parameters: [{ name: 'id', schema: { maxLength: 3 } }], responses: { 204: {} } },
  });
});

test.each([
  ['respond: { body: Hello }', 200, { 'text/plain': {} }],
  ['respond: { body: "${{ payload }}" }', 200, { '*/*': {} }],
  ['respond: { body: "${{ payload }}", format: json }', 200, { 'application/json': {} }],
  ['respond: { body: a, headers: { Content-Type: "text/csv; a=b" } }', 200, { 'text/csv': {} }],
  ['respond: { status: 202 }', 202, undefined],
  [
    'respond: { status: "${{ payload.status }}", body: [] }',
    'default',
    {
      'application/json': { schema: { type: 'array', items: {} } },
      'application/problem+json': expect.anything(),
    },
  ],
])('%s', async (steps, status, content) => {
  const { responses } = (await described(route(steps))).operation;
  expect(responses[status].content).toEqual(content);
  expect(responses[204]).toBeUndefined();
});

test('a failure that is caught is no reply', async () => {
  const steps =
    'try: { steps: [fail: { status: 418, reason: A. }], catch: [fail: { status: 410, reason: B. }] }';
  const { responses } = (await described(route(steps))).operation;
  expect([responses[418], responses[410].description]).toEqual([undefined, 'Gone. B.']);
});

test.each([
  ['type: basic, secret: "${KEY}"', [{ basic: [] }]],
  ['type: hmac, secret: "${KEY}", header: X-Sig', [{ 'signed-x-sig': [] }]],
  ['type: session, name: a, optional: true', [{ 'session-a': [] }, {}]],
  ['type: jwt, jwksUrl: "https://a.example", issuer: a, audience: a, scope: b', [{ jwt: ['b'] }]],
  ['type: apiKey', undefined],
])('the guard %s', async (auth, security) => {
  const { operation, notes } = await described(
    {
      'flows/main.yaml': `modules: [./own.mjs]\n${route('respond: {}', `auth: { ${auth} }`)}`,
      'flows/own.mjs': `export default ({ defineGuard, option }) => [defineGuard({
        name: 'apiKey', options: option.object('Mine.', {}), build: () => () => ({}) })]`,
    },
    { KEY: 'user:password' },
  );
  expect(operation.security).toEqual(security);
  expect(notes.includes('cannot say what the guard')).toBe(!security);
});

test('a path with no routes is an error', async () => {
  const cwd = folderOf(route('respond: {}'));
  expect(await command(['openapi', '--under', '/a', '/b'], { cwd })).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('at or under /b'),
  });
});
