import { beside, channel, steps } from './project.ts';

const queue = 'orders: { type: queue }';
const second = (body) => `${steps('- respond:')}  second:\n${body.replace(/^/gm, '    ')}`;

export default [
  [
    'sending to a misspelt channel',
    channel('orders: { type: direct }', { to: '‸ordres' }),
    'unknown-channel',
    'Did you mean `orders`?',
  ],
  [
    'reading a misspelt channel',
    channel(queue, { from: '‸order' }),
    'unknown-channel',
    'Did you mean `orders`?',
  ],
  [
    'a channel that is not declared',
    steps('- send: { to: ‸orders }'),
    'unknown-channel',
    'under `channels`',
  ],
  [
    'a channel that is off',
    `channels:\n  orders: { type: queue, when: "profile('prod')" }\n${steps('- send: { to: ‸orders }')}`,
    'unknown-channel',
    "active('channel:orders')",
  ],
  [
    'a queue that nobody reads',
    `channels:\n  ‸${queue}\n${steps('- send: { to: orders }')}`,
    'unread-channel',
    'from: { channel: orders }',
  ],
  [
    'two readers of a queue',
    `${channel(queue)}  audit:\n    from: { channel: ‸orders }\n    steps: []`,
    'contested-channel',
    '`fanout`',
  ],
  [
    'a misspelt sub-flow',
    `${steps('- call: { flow: ‸prise }')}  price: { steps: [] }`,
    'unknown-flow',
    'Did you mean `price`?',
  ],
  [
    'a flow that nothing reaches',
    `${steps('- respond:')}  ‸price: { steps: [] }`,
    'unreachable-flow',
    'Give it a `from`',
  ],
  [
    'a circle of direct channels',
    channel('orders: { type: direct }').replace('steps: []', 'steps: [send: { to: ‸orders }]'),
    'cycle',
    'work -> work',
  ],
  [
    'one route in two flows',
    second('from: { http: { method: POST, path: ‸/orders/ } }\nsteps: []'),
    'route-clash',
    'served by `accept`',
  ],
  [
    "the engine's own route",
    second('from: { http: { method: GET, path: ‸/healthz } }\nsteps: []'),
    'route-clash',
    'the engine itself',
  ],
  [
    'a reply from behind a queue',
    channel(queue).replace('steps: []', 'steps:\n      - ‸respond:'),
    'misplaced-step',
    'does not cross a queue',
  ],
  [
    'a retry in a transaction',
    steps('- transaction:\n    steps:\n      - ‸retry: {}\n        log: { message: a }'),
    'misplaced-step',
    'Move it out',
  ],
  [
    'a copied file',
    beside({ 'flows/other.yaml': steps('- respond:').replace('accept', '‸accept') }),
    'duplicate-name',
    'override: true',
  ],
  [
    'an override of a misspelt name',
    beside({ 'flows/off.yaml': 'flows:\n  ‸acept: { override: true, when: false }' }),
    'invalid-value',
    'Did you mean `accept`?',
  ],
  [
    'conditions in a circle',
    `flows:\n  a:\n    when: active(‸'flow:b')\n    steps: []\n  b:\n    when: active('flow:a')\n    steps: []`,
    'circular-condition',
    'flow:a -> flow:b -> flow:a',
  ],
  [
    'a broken file that others need',
    {
      'flows/a.yaml': steps('- send: { to: orders }'),
      'flows/b.yaml': 'channels:\n‸\torders: { type: queue }',
    },
    'yaml-syntax',
    'Indent with spaces',
  ],
  [
    "a broken condition on a queue's reader",
    channel(queue).replace('  work:', "  work:\n    when: ‸profil('a')"),
    'bad-expression',
    'Did you mean `profile`?',
  ],
  [
    "a misspelt source on a queue's reader",
    channel(queue).replace('{ channel:', '{ ‸queue:'),
    'unknown-key',
    '`channel`',
  ],
  [
    'extending a folder that is not there',
    `extends: ‸../base\n${steps('- call: { flow: inherited }')}`,
    'unknown-file',
    "project's folder",
  ],
  [
    'a request behind a queue',
    channel(queue).replace(
      'steps: []',
      'steps:\n      - filter: { when: ‸request.ip != payload.ip }',
    ),
    'misplaced-step',
    'into `headers`',
  ],
];
