import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile } from '../support/engine.ts';
import { deployer, named, once, print, projectOf } from './versions.ts';

const [a, b, c, d] = ['a', 'b', 'c', 'd'].map(print);
const log = 'log: { message: here }';

async function plansOf(steps, environment = {}) {
  const graph = await compile(projectOf(steps), environment);
  expect(graph.diagnostics.filter(({ severity }) => severity !== 'warning')).toEqual([]);
  return graph.flows.get('work').steps;
}

async function versionsOf(...forms) {
  const deploy = deployer();
  const versions = [];
  for (const steps of forms) versions.push(deploy(await plansOf(steps)));
  return versions;
}

// The numbers say which step of the first form each step of the last one is. A new one is `-`.
test.each([
  [
    'a step is inserted',
    [
      [a, b],
      [c, a, b],
    ],
    '- 0 1',
  ],
  [
    'a step is removed',
    [
      [a, b, c],
      [b, c],
    ],
    '1 2',
  ],
  [
    'steps are moved',
    [
      [a, b, c],
      [c, b, a],
    ],
    '2 1 0',
  ],
  [
    'a step gains a name',
    [
      [a, b],
      [c, named('x', b), a],
    ],
    '- 1 0',
  ],
  [
    'a step gains a name and an edit',
    [
      [a, b],
      [a, named('x', c)],
    ],
    '0 1',
  ],
  [
    'a step loses its name',
    [
      [named('x', a), b],
      [b, a],
    ],
    '1 0',
  ],
  [
    'a named step is edited and moved',
    [
      [named('x', a), b],
      [a, b, named('x', c)],
    ],
    '- 1 0',
  ],
  [
    'the first of two identical steps is put into another step, with the step between them',
    [
      [log, a, log, b],
      [once('k', log, a), log, b],
    ],
    '- 0 1 2 3',
  ],
  ['a step is renamed', [[named('x', a)], [named('y', a)]], '-'],
  [
    'a step is edited between its neighbours',
    [
      [a, b, c],
      [log, a, d, c],
    ],
    '- 0 1 2',
  ],
  [
    'two steps are edited, with another between',
    [
      [a, log, b],
      [c, log, d],
    ],
    '0 1 2',
  ],
  [
    'a nesting step is edited and moved',
    [
      [once('k', a), once('l', b)],
      [once('m', b), once('n', a)],
    ],
    '2 3 0 1',
  ],
  ['a nesting step gets a twin', [[once('k', a)], [once('k', b), once('k', a, c)]], '- - 0 1 -'],
  [
    'inner steps change places',
    [
      [once('k', a), once('l', b)],
      [once('k', b), once('l', a)],
    ],
    '0 3 2 1',
  ],
  ['a step moves into another', [[a, once('k', b)], [once('k', b, a)]], '1 2 0'],
  ['a step moves out of another', [[once('k', a, b)], [b, once('k', a)]], '2 0 1'],
  [
    'twins are moved',
    [
      [a, b, a],
      [b, a, a],
    ],
    '1 0 2',
  ],
  [
    'a twin is added',
    [
      [a, a],
      [a, a, a],
    ],
    '0 1 -',
  ],
  [
    'a twin is added in a list of its own',
    [[once('k', a, b)], [once('l', a), once('k', a, b, c)]],
    '- - 0 1 2 -',
  ],
  [
    'a twin is added beside other steps',
    [
      [b, a],
      [c, a, b, a],
    ],
    '- - 0 1',
  ],
  ['a new step follows a removed one', [[a, b], [a], [a, c]], '0 -'],
  ['a removed step comes back', [[a, b], [a], [a, c], [b, a, d]], '1 0 -'],
  ['a removed name comes back', [[named('x', a)], [], [b, named('x', c)]], '- 0'],
  ['a removed nesting step comes back', [[once('k', a)], [], [b, once('k', a)]], '- 0 1'],
  [
    'an unclear edit is rolled back',
    [
      [a, b],
      [c, d],
      [a, b],
    ],
    '0 1',
  ],
])('when %s', async (_, forms, expected) => {
  const versions = await versionsOf(...forms);
  const [first, last] = [versions[0], versions.at(-1)];
  const places = last.steps.map(({ identity }) =>
    first.steps.findIndex((step) => step.identity === identity),
  );
  expect(places.join(' ').replaceAll('-1', '-')).toBe(expected);
  expect(last.doubtful).toEqual([]);
});

test.each([
  ['two neighbours are edited', [a, b], [c, d], ['print', 'print#2']],
  ['a step is edited and another is put beside it', [a], [b, c], ['print', 'print#2']],
  [
    'one step has the options of a step, and another has its steps',
    [once('k', a)],
    [once('k', b), once('l', a)],
    ['dedupe', 'dedupe#2'],
  ],
])('the steps get new identities when %s', async (_, before, after, doubtful) => {
  const [first, last] = await versionsOf(before, after);
  expect(last.doubtful).toEqual(doubtful);
  const old = first.steps.map(({ identity }) => identity);
  for (const { id, identity } of last.steps)
    expect(old.includes(identity)).toBe(!doubtful.includes(id) && id === 'print#2');
});

test('the first identities are the ids', async () => {
  const [{ steps }] = await versionsOf([a, once('k', named('x', b), c)]);
  expect(steps.map(({ identity }) => identity)).toEqual(['print', 'dedupe', 'x', 'print#2']);
});

test('the digest changes with options, nesting, order and names, and comes back', async () => {
  const first = [a, once('k', b)];
  const others = [
    [c, once('k', b)],
    [once('k', b, a)],
    [once('k', b), a],
    [named('x', a), once('k', b)],
  ];
  const versions = await versionsOf(first, ...others, first);
  expect(new Set(versions.map(({ digest }) => digest)).size).toBe(5);
  expect(versions.at(-1)).toMatchObject({ number: 6, digest: versions[0].digest });
});

test('neither a setting nor the layout changes what a step is known by', async () => {
  const optionsOf = async (step, environment) =>
    deployer()(await plansOf([step], environment)).steps[0].options;
  expect(await optionsOf('let: { a: "${WORD}", b: "${{ 1 + 2 }}" }', { WORD: 'one' })).toBe(
    await optionsOf("let: {\n      b: '${{1+2}}', # A sum.\n      a: '${WORD}' }", { WORD: 'two' }),
  );
});

/** Makes plans by hand, since compiling thousands of projects would take too long. */
function plansFrom(steps, counts = new Map()) {
  return steps.map(({ serial, type, name, options, inner }) => {
    counts.set(type, (counts.get(type) ?? 0) + (name ? 0 : 1));
    const value = { kind: 'scalar', value: options };
    return {
      id: name ?? `${type}#${counts.get(type)}`,
      serial,
      type,
      name,
      at: {},
      written: { kind: 'map', entries: new Map([[type, { value }]]) },
      lists: inner ? [{ label: 'steps', inside: 'branch', steps: plansFrom(inner, counts) }] : [],
      variables: { sets: new Set() },
    };
  });
}

test('through any edits, no identity passes to another step, and no step loses its own', () => {
  const kinds = ['add', 'add', 'nest', 'remove', 'move', 'edit', 'name', 'return'];
  const edit = fc.tuple(fc.constantFrom(...kinds), fc.nat(99), fc.nat(99), fc.nat(99));
  const all = (steps) => steps.flatMap((step) => [step, ...all(step.inner ?? [])]);

  const holds = (edits) => {
    const deploy = deployer();
    const [top, removed] = [[], []];
    const [identities, owners] = [new Map(), new Map()];
    const lists = () => [top, ...all(top).flatMap(({ inner }) => (inner ? [inner] : []))];
    const pick = (items, number) => items[number % items.length];

    for (const [serial, [kind, which, where, index]] of edits.entries()) {
      const step = pick(all(top), which);
      const put = (each) => {
        const list = pick(lists(), where);
        list.splice(index % (list.length + 1), 0, each);
      };
      const take = () => {
        const list = lists().find((each) => each.includes(step));
        return list.splice(list.indexOf(step), 1)[0];
      };
      if (kind === 'add') put({ serial, type: pick(['http', 'mail'], which), options: serial });
      else if (kind === 'nest') put({ serial, type: 'dedupe', options: serial, inner: [] });
      else if (kind === 'return' && removed.length > 0) put(removed.pop());
      else if (!step) continue;
      else if (kind === 'remove') removed.push(take());
      else if (kind === 'move') put(take());
      else if (kind === 'edit') step.options = serial;
      else if (kind === 'name') step.name = step.name ? undefined : `name-${serial}`;

      const { steps, doubtful } = deploy(plansFrom(top));
      expect(doubtful).toEqual([]);
      for (const [place, { serial: owner }] of all(top).entries()) {
        const { identity } = steps[place];
        expect(identities.get(owner) ?? identity).toBe(identity);
        expect(owners.get(identity) ?? owner).toBe(owner);
        identities.set(owner, identity);
        owners.set(identity, owner);
      }
    }
  };
  fc.assert(fc.property(fc.array(edit, { maxLength: 30, size: 'max' }), holds), {
    seed: 7,
    numRuns: 100,
  });
});
