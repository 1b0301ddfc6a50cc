import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { diagramOf } from '../../../engine/tools/diagram/diagram.ts';
import { around, withoutSubFlows } from '../../../engine/tools/diagram/focus.ts';
import { toDot, toMermaid } from '../../../engine/tools/diagram/notations.ts';
import { arrange, toSvg } from '../../../engine/tools/diagram/svg.ts';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { command } from '../../support/command.ts';
import { projectOf } from '../../support/durable.ts';
import { compile, folderOf } from '../../support/engine.ts';
import { services } from '../../support/services.ts';
import { shop } from '../admin/shop.ts';

const arrows = ({ edges }) => edges.map(({ from, to }) => `${from} > ${to}`.replace(/\w+:/g, ''));
const names = ({ nodes }) => nodes.map(({ name }) => name);
const node = (kind, name, detail = '') => ({
  id: `${kind}:${name}`,
  kind,
  name,
  type: kind,
  detail,
});
const odd = {
  nodes: [node('flow', 'end', '"a" <b>&amp; `c` \\ #1; ]'), node('provider', 'x-->y', '')],
  edges: [{ from: 'flow:end', to: 'provider:x-->y', kind: 'routes' }],
};

test('every format marks a durable flow, and draws the signals and cancellations to it', async () => {
  const diagram = diagramOf(await compile(projectOf(['wait: { event: paid }'])));
  expect(diagram.nodes.filter(({ durable }) => durable)).toMatchObject([{ name: 'work' }]);
  const signals = diagram.edges.filter(({ kind }) => kind === 'signals');
  expect(arrows({ edges: signals })).toEqual(['signal > work', 'cancel > work']);
  expect(toMermaid(diagram, 'right')).toMatch(/n4\["work<br>durable"\].*n2 -\. signal \.-> n4/s);
  expect(toDot(diagram, 'right')).toMatch(/work\\ndurable.*"flow:work" \[style=dotted\]/s);
  expect(toSvg(arrange(diagram, 'right')).text).toMatch(/stroke-dasharray="1.5 3".*>durable</s);
});

describe('engine graph', () => {
  const graph = (...args) => command(['graph', ...args], { cwd: folderOf(shop) });

  test('gives the active components, with a provider’s operations folded into it', async () => {
    const { json } = await graph('--json');
    expect(json.nodes.map(({ name, type, detail }) => [name, type, detail])).toEqual([
      ['accept', 'http', 'POST /orders'],
      ['ship', 'channel', ''],
      ['note', 'channel', ''],
      ['end', 'sub-flow', ''],
      ['orders', 'queue', 'sealed queue'],
      ['archive', 'queue', 'external queue'],
      ['seen', 'fanout', 'fanout'],
      ['post', 'provider', 'book, cancel'],
    ]);
    expect(arrows(json)).toEqual([
      ...['accept > orders', 'orders > ship', 'ship > post', 'ship > archive'],
      ...['ship > seen', 'seen > note', 'note > end'],
    ]);
  });

  test.each([
    [[], /^flowchart LR\n {2}n1\["accept<br>POST \/orders"\]/],
    [['--format', 'dot', '--direction', 'down'], /^digraph flows \{\n {2}rankdir=TB;.*\}\n$/s],
    [['--format', 'svg'], /^<svg xmlns=.*>accept<.*<\/svg>\n$/s],
  ])('writes a notation: %j', async (args, expected) => {
    expect((await graph(...args)).stdout).toMatch(expected);
  });

  test('draws a part', async () => {
    const { json } = await graph(
      '--json',
      '--around',
      'channel:seen',
      '--without',
      'accept',
      '--fold',
    );
    expect(arrows(json).sort()).toEqual(['orders > ship', 'seen > note', 'ship > seen']);
  });

  test.each([
    [['--around', 'shipp'], 'Did you mean `ship`?'],
    [['--depth', '1'], '--depth needs --around'],
  ])('refuses wrong usage: %j', async (args, cause) => {
    expect(await graph(...args)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(cause),
    });
  });
});

test('a part reaches as far as its depth, and takes in no sibling', async () => {
  const whole = diagramOf(await compile(shop));
  expect(names(around(whole, ['channel:seen'], 1))).toEqual(['ship', 'note', 'seen']);
  expect(names(around(whole, ['provider:post']))).toEqual(['accept', 'ship', 'orders', 'post']);
});

test('a folded sub-flow leaves its edges to every flow that reaches it', async () => {
  const graph = await compile(`
channels: { out: { type: queue, external: true } }
flows:
  a: { from: { start: {} }, steps: [{ call: { flow: outer } }] }
  b: { from: { start: {} }, steps: [{ call: { flow: inner } }, { send: { to: out } }] }
  outer: { steps: [{ call: { flow: inner } }] }
  inner: { steps: [{ send: { to: out } }] }`);
  expect(arrows(withoutSubFlows(diagramOf(graph)))).toEqual(['a > out', 'b > out']);
});

test('names stay text in Mermaid and DOT', () => {
  expect(toMermaid(odd, 'right').split('\n').slice(1, 4)).toEqual([
    '  n1["end<br>#34;a#34; #60;b#62;#38;amp#59; #96;c#96; #92; #35;1#59; #93;"]:::entry',
    '  n2[["x--#62;y"]]:::provider',
    '  n1 -.-> n2',
  ]);
  expect(toDot(odd, 'right')).toContain(
    String.raw`[label="end\n\"a\" <b>&amp;amp; ${'`c`'} \\ #1; ]"`,
  );
});

test.runIf(services.chromium)('a browser reads the SVG, and every text fits its node', async () => {
  const { page } = await openPage(await launchBrowser());
  const svg = toSvg(arrange(odd, 'right')).text;
  await page.goto(`data:image/svg+xml,${encodeURIComponent(svg)}`);
  const texts = await page
    .locator('text')
    .evaluateAll((all) =>
      all.map((text) => [
        text.textContent,
        text.getBBox().width < text.parentNode.children[0].getBBox().width,
      ]),
    );
  expect(texts).toEqual([
    ['end', true],
    [odd.nodes[0].detail, true],
    ['x-->y', true],
  ]);
});

test('in any graph, nodes keep apart and inside the picture, and no line ends up behind one', () => {
  const index = fc.nat(17);
  const links = fc.uniqueArray(fc.tuple(fc.nat(11), index), {
    maxLength: 24,
    selector: String,
    size: 'max',
  });
  const nodes = Array.from({ length: 18 }, (_, n) =>
    node(n < 12 ? 'flow' : 'provider', 'x'.repeat(n + 1)),
  );
  const overlap = (a, b) =>
    a.x < b.x + b.width - 0.1 &&
    b.x < a.x + (a.width ?? 0) - 0.1 &&
    a.y < b.y + b.height - 0.1 &&
    b.y < a.y + (a.height ?? 0) - 0.1;

  const property = fc.property(links, fc.constantFrom('right', 'down'), (pairs, direction) => {
    const edges = pairs.map(([from, to]) => ({
      from: nodes[from].id,
      to: nodes[to].id,
      kind: 'sends',
    }));
    const { boxes, paths, width, height } = arrange({ nodes, edges }, direction);
    expect(boxes).toHaveLength(nodes.length);
    for (const box of boxes) {
      expect(
        Math.min(box.x, box.y, width - box.x - box.width, height - box.y - box.height),
      ).toBeGreaterThan(0);
      expect(boxes.filter((other) => overlap(box, other))).toEqual([box]);
      expect(paths.flatMap(({ points }) => points).filter((point) => overlap(point, box))).toEqual(
        [],
      );
    }
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
});
