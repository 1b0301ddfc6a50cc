const KNOWN = `connections:
  crm: { type: http, baseUrl: "https://crm.example" }
  shop: { type: database, url: "sqlite:shop.db" }
  bus: { type: mqtt, url: "mqtt://bus.example" }
  spare: { type: http, when: false }
channels:
  work: { type: queue, external: true }
`;
const from = (source, steps = '') =>
  `${KNOWN}flows:\n  a:\n    from: { ${source} }\n    steps: [${steps}]\n`;
const step = (text) => from('start: {}', text);
const connection = (keys) =>
  step('').replace('connections:\n', `connections:\n  mine: { ${keys} }\n`);
const oauth = (keys) =>
  connection(
    `type: http, auth: ${keys.includes('‸') ? '' : '‸'}{ type: oauth2, tokenUrl: "https://a.example", ${keys} }`,
  );

export default [
  [
    'a misspelt connection',
    step('http: { connection: ‸cmr, url: / }'),
    'unknown-connection',
    'no connection `cmr`',
  ],
  [
    'one of another type',
    step('sql: { connection: ‸crm, query: select 1 }'),
    'unknown-connection',
    'type `http`',
  ],
  [
    'one that is off',
    step('http: { connection: ‸spare, url: / }'),
    'unknown-connection',
    'not active',
  ],
  [
    'a second base URL',
    step('http: { connection: crm, ‸baseUrl: "https://a.example", url: / }'),
    'conflicting-keys',
    '`baseUrl`',
  ],
  ['an unknown type', connection('type: ‸htp'), 'invalid-value', 'Did you mean `http`?'],
  [
    'a misspelt key',
    connection('type: http, ‸baseUlr: "https://a.example"'),
    'unknown-key',
    'baseUlr',
  ],
  [
    'a base URL from the message',
    connection('type: http, baseUrl: ‸"https://a.example/${{ payload }}"'),
    'invalid-value',
    'every message',
  ],
  [
    'a URL of no database',
    connection('type: database, url: ‸"oracle://a"'),
    'invalid-value',
    'database',
  ],
  [
    'a certificate that is missing',
    connection('type: http, tls: { ca: ‸ca.pem }'),
    'unknown-file',
    'PEM',
  ],
  ['a grant with no secret', oauth('clientId: me'), 'missing-key', '`clientSecret`'],
  [
    'a send in a transaction elsewhere',
    step('transaction: { connection: shop, steps: [send: { to: ‸work }] }'),
    'misplaced-step',
    'cannot commit together',
  ],
  [
    'another database in a transaction',
    step('transaction: { steps: [sql: { connection: ‸shop, query: select 1 }] }'),
    'misplaced-step',
    'cannot commit together',
  ],
  [
    'state in a sub-flow of such a transaction',
    `${step('transaction: { connection: shop, steps: [call: { flow: b }] }')}  b:\n    steps:\n      - ‸state: { set: a, value: 1 }`,
    'misplaced-step',
    'on `shop`',
  ],
  ['a delay with no unit', step('send: { to: work, delay: ‸3 }'), 'invalid-value', 'duration'],
  [
    'an order that others would have to keep',
    step('').replace('external: true', 'external: true, ‸orderedBy: "${{ id }}"'),
    'conflicting-keys',
    'orderedBy',
  ],
  [
    'a wildcard inside a level',
    from('mqtt: { connection: bus, topic: ‸"a/b#" }'),
    'invalid-value',
    'topic filter',
  ],
  [
    'a file name that climbs',
    step('file: { folder: out, name: ‸../a }'),
    'invalid-value',
    'file name',
  ],
  [
    'rows of JSON',
    from('file: { folder: in, eachRow: ‸true }'),
    'conflicting-keys',
    'csv and ndjson',
  ],
  [
    'a signature on a stream',
    from(
      'http: { method: POST, path: /, stream: ‸true, auth: { type: hmac, header: s, secret: "${S:}" } }',
    ),
    'conflicting-keys',
    'streamed',
  ],
];
