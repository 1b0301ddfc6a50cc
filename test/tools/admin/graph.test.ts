import { describe, expect, test } from 'vitest';
import { graphSection } from '../../../engine/tools/admin/console/graph/graph.ts';
import { diagramOf } from '../../../engine/tools/diagram/diagram.ts';
import { startWithAdmin } from '../../support/admin.ts';
import { inspect, launchBrowser, openPage, phone } from '../../support/browser.ts';
import { compile } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';
import { services } from '../../support/services.ts';
import { shop } from './shop.ts';

/** One file in which 60 routes call one sub-flow. */
const crowd = `flows:\n  shared: { steps: [{ log: { message: Seen } }] }\n${Array.from(
  { length: 60 },
  (_, n) =>
    `  route-${n}: { from: { http: { method: GET, path: /${n} } }, steps: [{ call: { flow: shared } }] }`,
).join('\n')}`;

async function draw(graph, fields = {}, states = {}) {
  const statusOf = ({ id }) => ({ text: 'now', state: states[id] ?? 'well' });
  const { text } = await graphSection(graph, new URLSearchParams(fields), statusOf);
  const all = (pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
  const field = (name) => (query) => new URLSearchParams(query).get(name);
  return {
    text,
    nodes: all(/href="\.\/\?(around=[^"]+)" class="(?!\w+ aside)/g).map(field('around')),
    parts: all(/<li><a href="\.\/\?(part=[^"#]+)/g).map(field('part')),
  };
}

test('a small project is one picture, which names a folded sub-flow that fails', async () => {
  const graph = await compile(shop);
  const { text, nodes, parts } = await draw(
    graph,
    {},
    { 'flow:end': 'failing', 'flow:ship': 'held' },
  );
  expect([parts, text.match(/class="piece"/g).length]).toEqual([[], 1]);
  expect(nodes).toContain('flow:accept');
  expect(text).toContain('flow%3Aship" class="held"');
  expect(text).toMatch(/The sub-flow <a[^>]+>end<\/a> is failing\./);
  expect((await draw(graph, { 'sub-flows': 'shown' })).nodes).toContain('flow:end');
});

test.each([
  ['forget-me', { folder: repository }],
  ['one large file', crowd],
])('each node of %s is in exactly one part, and no part is crowded', async (_, project) => {
  const graph = await compile(project);
  const drawn = [];
  for (const part of (await draw(graph)).parts) {
    const { text, nodes } = await draw(graph, { part });
    expect(text.match(/class="node /g).length).toBeLessThanOrEqual(30);
    drawn.push(...nodes);
  }
  const ids = diagramOf(graph).nodes.map(({ id }) => id);
  expect(drawn.sort()).toEqual(ids.sort());
});

test('parts that fail come first, then those that are held, and they name their nodes', async () => {
  const graph = await compile(crowd);
  const states = { 'flow:route-59': 'failing', 'flow:route-30': 'held' };
  const { parts, text } = await draw(graph, {}, states);
  expect(parts).toEqual([3, 2, 1].map((n) => `flows/main.yaml (${n} of 3)`));
  expect(text).toMatch(/failing: route-59.*held: route-30/s);
  await expect(draw(graph, { part: 'gone.yaml' })).rejects.toThrow('no part of this name');
});

test('all 60 callers of a sub-flow are listed, those that fail first', async () => {
  const states = { 'flow:route-41': 'failing' };
  const { nodes, text } = await draw(await compile(crowd), { around: 'flow:shared' }, states);
  expect(nodes.slice(0, 2)).toEqual(['flow:shared', 'flow:route-41']);
  expect(nodes).toHaveLength(61);
  expect(text).toContain('too many neighbours for lines');
});

describe.runIf(services.chromium)('in Chromium', () => {
  test("forget-me's graph is drawn at full size, and leads from a part to a flow", async () => {
    const { adminUrl, bearer } = await startWithAdmin({ folder: repository });
    const { page, problems } = await openPage(await launchBrowser(), { extraHTTPHeaders: bearer });
    const scales = () =>
      page
        .locator('.picture .node')
        .evaluateAll((all) => [...new Set(all.map((node) => node.getScreenCTM().a))]);

    await page.goto(adminUrl);
    await inspect(page, 'graph-parts');
    expect(await scales()).toEqual([1]);
    await page.setViewportSize(phone);
    await page.getByRole('link', { name: /^tasks\.yaml/ }).click();
    await page.locator('svg a[href$="%3Aask-provider"]').click();
    await page.getByRole('heading', { name: 'ask-provider', level: 1 }).waitFor();
    await page.waitForLoadState();
    expect(await scales()).toEqual([1]);
    const boxes = await page
      .locator('.node')
      .evaluateAll((all) => all.map((node) => node.getBoundingClientRect().toJSON()));
    const stacked = boxes.sort((a, b) => a.top - b.top);
    expect(
      stacked.filter((box, n) => box.right > phone.width || box.top < stacked[n - 1]?.bottom),
    ).toEqual([]);
    const sideways = (all) => all.filter((each) => each.scrollWidth > each.clientWidth).length;
    expect(await page.locator('.piece').evaluateAll(sideways)).toBe(0);
    expect(problems).toEqual([]);
  });
});
