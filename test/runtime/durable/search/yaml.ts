// Writes a generated flow as a project's YAML. Every call and write carries all of the message, so
// a variable that is lost or out of date shows in the next one.
import { dump } from 'js-yaml';
import { ATTEMPTS } from './tree.ts';

const expression = (source) => `\${{ ${source} }}`;
const COIN = 'now().getMilliseconds() % 2 == 0';

/** `loops` has, for each loop around the step, the expressions for its index and for its item. */
function conditionOf(kind, loops) {
  if (kind === 'index') return `${loops.at(-1).index} % 2 == 1`;
  const sources = {
    coin: COIN,
    answer: 'vars.answer.body.serial % 2 == 0',
    yes: 'vars.answer != null',
    no: 'vars.answer == null',
  };
  return sources[kind];
}

const bodyOf = (id, loops) => ({
  id,
  at: loops.map(({ index }) => expression(index)),
  items: loops.flatMap(({ item }) => (item ? expression(item) : [])),
  payload: expression('payload'),
  value: expression('vars.value'),
  answer: expression('vars.answer.body'),
  error: expression('error == null ? null : error.code'),
  stamp: [expression('now()'), expression('uuid()')],
});

const request = (method, path, json) => ({
  method,
  url: `https://service.test/${path}`,
  headers: { key: expression('idempotencyKey') },
  json,
  timeout: '10d',
  circuitBreaker: { failures: 0 },
});

const insert = (id, loops) => ({
  db: { insert: 'writes', values: { body: bodyOf(id, loops) } },
});
const send = (id, loops) => ({ send: { to: 'copies', payload: bodyOf(id, loops) } });

function itemsOf({ items }) {
  const list = (count) =>
    `[${Array.from({ length: count }, (_, index) => `{'index': ${index}, 'count': ${count}, 'token': token}`)}]`;
  const chosen = items === 'coin' ? `${COIN} ? ${list(2)} : ${list(3)}` : list(items);
  return expression(`[uuid()].map(token, ${chosen})[0]`);
}

const writers = {
  call({ id, method, keepsAnswer }, loops) {
    const into = keepsAnswer ? 'vars.answer' : 'vars.unused';
    if (method === 'flow') return { call: { flow: 'twice', payload: bodyOf(id, loops), into } };
    if (method === 'POST') return { http: { ...request(method, id, bodyOf(id, loops)), into } };
    const query = { body: expression('toJson(vars.question)') };
    return { http: { ...request(method, id), query, into } };
  },
  write({ id, how }, loops) {
    if (how === 'db') return insert(id, loops);
    if (how === 'send') return send(id, loops);
    const last = how === 'rollback' ? { fail: { reason: id } } : send(`${id}-copy`, loops);
    return { transaction: { steps: [insert(id, loops), last] } };
  },
  let: ({ id }) => ({ let: { value: [id, expression('uuid()')] } }),
  transform: ({ id }) => ({ transform: { payload: [id, expression('now()')] } }),
  pause: ({ id, length }) => ({ wait: { for: `${length + Number(id.slice(1))}ms` } }),
  wait: ({ events, length }) => ({
    wait: { event: events, timeout: length && `${length}ms`, into: 'vars.value' },
  }),
  fail: ({ id, transient }) => ({ fail: { reason: id, transient } }),
  filter: ({ condition }, loops) => ({ filter: { when: conditionOf(condition, loops) } }),
  return: ({ id }) => ({ return: { value: id } }),
  if: ({ condition, lists: [yes, no] }, loops) => ({
    if: conditionOf(condition, loops),
    // biome-ignore lint/suspicious/noThenProperty: It is the key in YAML, and holds no function.
    then: listOf(yes, loops),
    else: listOf(no, loops),
  }),
  route({ mode, conditions, lists }, loops) {
    const [one, other] = conditions.map((kind) => conditionOf(kind, loops));
    const [first, second, otherwise] = lists.map((list) => listOf(list, loops));
    const by = expression(`${one} ? 'first' : ${other} ? 'second' : 'neither'`);
    const branches = [
      { when: one, steps: first },
      { when: other, steps: second },
    ];
    const choice = mode === 'by' ? { by, cases: { first, second } } : { [mode]: branches };
    return { route: { ...choice, default: otherwise } };
  },
  try: ({ catches, lists: [risky, recovery] }, loops) => ({
    try: {
      steps: listOf(risky, loops),
      catchWhen: catches === 'all' ? undefined : `error.code == '${catches}'`,
      catch: listOf(recovery, loops),
    },
  }),
  repeat({ id, until, rounds, lists: [body] }, loops) {
    const index = `vars.${id}`;
    const count = { let: { [id]: expression(`${index} + 1`) } };
    const ends = { count: `${index} == ${rounds}`, coin: `${index} == ${rounds} || ${COIN}` };
    const steps = [count, ...listOf(body, [...loops, { index }])];
    return { repeat: { steps, until: ends[until] ?? `${index} < 0`, maxRounds: rounds } };
  },
  forEach(step, loops) {
    const { id, concurrency, collects, lists } = step;
    const item = `vars.${id}`;
    const steps = listOf(lists[0], [...loops, { index: `${item}.index`, item }]);
    const into = collects ? 'vars.value' : undefined;
    return { forEach: { each: itemsOf(step), as: item, concurrency, steps, into } };
  },
  parallel: ({ collects, lists }, loops) => ({
    parallel: {
      branches: Object.fromEntries(lists.map((list, index) => [`b${index}`, listOf(list, loops)])),
      into: collects ? 'vars.value' : undefined,
    },
  }),
  verbatim: ({ written }) => written,
};

function writtenAs(step, loops) {
  const { id, type, named, when, undo } = step;
  if (type === 'vacated') return [];
  const written = {
    name: named ? id : undefined,
    when: when && conditionOf(when, loops),
    ...writers[type](step, loops),
    undo: undo && listOf(undo, loops),
  };
  if (type === 'repeat') return [{ let: { [id]: 0 } }, written];
  if (step.method === 'GET') return [{ let: { question: bodyOf(id, loops) } }, written];
  if (type !== 'wait' && type !== 'filter') return [written];
  // These have no inner steps in YAML. Their list follows them, and shows how they have ended.
  return [written, ...listOf(step.lists[0], loops)];
}

const listOf = (steps, loops) => steps.flatMap((step) => writtenAs(step, loops));

export function yamlOf(steps) {
  const start = { let: { value: null, answer: { body: { serial: 0 } } } };
  const payload = expression('payload');
  const project = {
    channels: {
      orders: {
        type: 'queue',
        retry: { attempts: ATTEMPTS, delay: '400ms', factor: 1, jitter: 0 },
      },
      copies: { type: 'queue' },
    },
    flows: {
      work: {
        from: { channel: 'orders' },
        durable: { key: payload },
        steps: [start, ...listOf(steps, [])],
      },
      ignore: { from: { channel: 'copies' }, steps: [{ let: { unused: null } }] },
      twice: {
        steps: [
          { http: request('POST', 'opening', payload) },
          { http: { ...request('POST', 'closing', payload), into: 'payload' } },
        ],
      },
    },
  };
  // The way through JSON leaves out the keys that have no value.
  return dump(JSON.parse(JSON.stringify(project)), { lineWidth: -1, flowLevel: 12 });
}
