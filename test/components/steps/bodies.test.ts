import { expect, test } from 'vitest';
import { transports } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { testProject, unsuccessful } from '../../support/suite.ts';
import { acme, projectOf, receiving } from '../providers/project.ts';
import { open, withSteps } from './flows.ts';

const PICTURE = Buffer.from('89504e470d0a1a0a00ff00fe', 'hex');
const route = (source, steps) =>
  withSteps(steps, `    from: { http: { method: POST, path: /in, ${source} } }`);

test.each(transports)(
  'a file goes through a queue and a checkpoint as bytes, on $name',
  async (backend) => {
    const received = [];
    const archive = await service(() => ({ status: received.length === 1 ? 503 : 200 }), {
      bodies: received,
    });
    const { url } = await open(
      `
channels:
  files: { type: queue, sealed: true, retry: { delay: 10ms } }
flows:
  accept:
    from: { http: { method: POST, path: /in, accept: multipart } }
    steps: [{ send: { to: files } }]
  keep:
    from: { channel: files }
    steps:
      - let: { content: "\${{ payload.scan.content }}" }
      - checkpoint: {}
      - http: { url: "${archive.url}/\${{ payload.note }}/\${{ size(payload.scan.content) }}", body: "\${{ vars.content }}" }`,
      { backend },
    );
    const body = new FormData();
    body.set('note', 'aGk');
    body.set('scan', new Blob([PICTURE]), 'scan.png');
    expect((await fetch(`${url}/in`, { method: 'POST', body })).status).toBe(204);
    await eventually(() => expect(received).toEqual([PICTURE, PICTURE]));
    expect(archive.calls[1]).toMatchObject({
      url: '/aGk/12',
      headers: { 'content-type': 'application/octet-stream' },
    });
  },
);

test('bytes are taken, and sent back as they came', async () => {
  const { url } = await open(route('accept: bytes', '- respond: { body: "${{ payload }}" }'));
  const reply = await fetch(`${url}/in`, { method: 'POST', body: PICTURE });
  expect(reply.headers.get('content-type')).toBe('application/octet-stream');
  expect(Buffer.from(await reply.arrayBuffer())).toEqual(PICTURE);
});

test('XML is answered in XML, and a fault in it with 400', async () => {
  const steps =
    '- respond: { format: xml, body: { got: { "@n": "${{ size(payload.a.b) }}", "#text": "${{ payload.a.b[0] }}" } } }';
  const { post } = await open(route('accept: xml, xmlLists: b, maxDepth: 2', steps));
  const send = (xml) => post('/in', xml, { 'content-type': 'text/xml' });
  expect((await send('<a><b>&lt;/got></b></a>')).text).toMatch(
    /\?><got n="1">&lt;\/got&gt;<\/got>$/,
  );
  expect((await send('<a>\n<b><c/></b></a>')).body).toMatchObject({
    status: 400,
    detail: expect.stringContaining('line 2'),
  });
});

test.each(['json', 'xml', 'ndjson', 'multipart', 'form'])(
  'an empty body given to `parse` as %s is null',
  async (format) => {
    const { post } = await open(
      route(
        'accept: text',
        `- parse: { format: ${format} }\n- respond: { body: ["\${{ payload }}"] }`,
      ),
    );
    expect((await post('/in', '')).body).toEqual([null]);
  },
);

test.each([
  ['xml: { ask: "<" }', 'text/xml', '<a>1</a>', { a: '1' }],
  ['method: GET', 'text/xml', '<a>1</a>', '<a>1</a>'],
  ['responseFormat: xml, xmlLists: b', 'text/plain', '<a><b/></a>', { a: { b: [''] } }],
  [
    'responseFormat: xml',
    'text/xml',
    Buffer.from('<?xml version="1.0" encoding="iso-8859-2"?><a>\xb3</a>', 'latin1'),
    { a: 'ł' },
  ],
  ['responseFormat: ndjson', 'application/json', '1\n2\n', [1, 2]],
  ['responseFormat: bytes', 'text/plain', '\ufeffa', Buffer.from('\ufeffa')],
  ['method: GET', 'image/png', PICTURE, PICTURE],
  ['method: GET', 'application/octet-stream', PICTURE, PICTURE],
  ['method: GET', 'application/octet-stream', 'plain', 'plain'],
])('a call with %s reads an answer of %s', async (keys, type, body, expected) => {
  const { url } = await service(() => ({ headers: { 'content-type': type }, body }));
  const { main } = await open(withSteps(`- http: { url: "${url}", ${keys}, into: payload }`));
  expect((await main(null))[0].payload.body).toEqual(expected);
});

test("a provider's webhook may be XML", async () => {
  const provider = acme('accept: xml\nxmlLists: event\neach: $.events.event');
  const app = await receiving(projectOf({ acme: provider }), 'acme');
  const xml =
    '<events><event><email>a@example.com</email><type>signup</type><time>2026-01-01</time></event></events>';
  expect((await app.post(app.path, xml, { 'content-type': 'application/xml' })).status).toBe(202);
  expect(app.printed.map(JSON.parse)).toMatchObject([
    { email: 'a@example.com', status: 'created' },
  ]);
});

test('`engine test` sends and sees XML, files and bytes', async () => {
  const tests = await testProject({
    'flows/main.yaml': route(
      'accept: multipart',
      `- http: { url: "https://scan.example/", multipart: "\${{ payload }}", responseFormat: xml, into: vars.answer }
- respond: { body: "\${{ fromHex(vars.answer.body.hex) }}" }`,
    ),
    'flows/main.test.yaml': `
tests:
  - name: passes a file on
    standIns: [{ url: "https://scan.example/", reply: { xml: { hex: ff00 } } }]
    request:
      path: /in
      multipart: { file: { filename: a.bin, content: "\${{ fromHex('fe') }}" } }
    expect:
      reply: { body: "\${{ fromHex('ff00') }}" }
      calls: [{ body: { file: { filename: a.bin, content: "\${{ fromHex('fe') }}" } } }]`,
  });
  expect([tests.length, unsuccessful(tests)]).toEqual([1, []]);
});
