import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { testProject, unsuccessful } from '../../support/suite.ts';

const provider = `
provider:
  name: acme
  webhook:
    signature: { type: hmac, secret: "\${ACME_SECRET:}", header: x-signature }
    each: $.events[*]
    fields:
      item: { path: $.item }
`;
const flows = `
channels: { hooks: { type: queue } }
flows:
  receive:
    from: { http: { method: POST, path: /hooks/:id/:key, auth: { type: endpoint } } }
    steps: [{ send: { to: hooks } }, { respond: { status: 202 } }]
  interpret:
    from: { channel: hooks }
    steps:
      - route: { by: "\${{ headers.provider }}", operation: webhook }
      - amqp: { url: "amqp://127.0.0.1:1", queue: items }
`;
const tests = `
settings: { ACME_SECRET: hush }
tests:
  - name: signed, from a file, for Zoë
    webhook:
      provider: acme
      file: body.json
      headers: { X-Signature: "\${{ hmacSha256(body, 'hush') }}" }
    expect:
      reply: { status: 202 }
      output: [{ payload: { item: Zoë } }, { payload: { item: b } }]
      published: [{ queue: items, payload: { item: Zoë } }, { queue: items }]
  - name: signed with another key
    webhook:
      provider: acme
      body: { events: [] }
      headers: { X-Signature: "\${{ hmacSha256(body, 'other') }}" }
    expect: { reply: { status: 401 }, messages: { hooks: [] } }
  - name: the mappings alone
    call: { flow: acme/webhook, payload: { events: [{ item: a }] } }
    expect: { output: { payload: { item: a } } }
`;
const project = {
  'flows/main.yaml': flows,
  'providers/acme.yaml': provider,
  'providers/body.json': '\ufeff{ "events": [{"item": "Zoë"}, {"item": "b"}] }\r\n',
};

test.each([
  ['plain', tests],
  ['with a byte-order mark and CRLF', `\ufeff${tests.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', iconv.encode(tests, 'utf16le', { addBOM: true })],
])('webhooks pass their signature check and mappings, from a test file %s', async (_, text) => {
  const results = await testProject({ ...project, 'providers/acme.test.yaml': text });
  expect(unsuccessful(results)).toEqual([]);
  expect(results).toHaveLength(3);
});

test('a webhook in a project with no route for it is a mistake', async () => {
  const [first] = await testProject({
    ...project,
    'flows/main.yaml': 'flows: { idle: { from: { start: {} }, steps: [{ log: { message: a } }] } }',
    'providers/acme.test.yaml': tests,
  });
  expect(first.diagnostics).toMatchObject([{ message: expect.stringContaining('type: endpoint') }]);
});
