import { expect, test } from 'vitest';
import { testProject } from '../../support/suite.ts';

const sound = `
connections:
  crm: { type: http, baseUrl: "https://crm.example", answers: json }
flows:
  remove:
    steps:
      - http: { connection: crm, url: /contacts, into: vars.found }
      - forEach:
          each: \${{ vars.found.body.filter(each, sameEmail(each.email, payload.email)) }}
          steps:
            - http: { connection: crm, method: DELETE, url: "/contacts/\${{ payload.id }}", accept: [2xx, 404] }
`;
const tests = `
tests:
  - name: a contact is deleted
    call: { flow: remove, payload: { email: ada@example.com } }
    expect:
      calls:
        - { method: GET, reply: { body: [{ id: 7, email: Ada@example.com }] } }
        - { method: DELETE, reply: { status: 204 } }
    trials:
      again: [{ method: DELETE, reply: { status: 404 } }]
`;

test.each([
  ['', '', []],
  [
    ', answers: json',
    '',
    ['an HTML page to DELETE /contacts/7', 'an empty 200 to DELETE /contacts/7'],
  ],
  ['404]', '404, 403]', ['a 403 to DELETE /contacts/7']],
  [
    '404] }',
    '404] }\n              permanentWhen: error.status == 429',
    ['a 429 to DELETE /contacts/7'],
  ],
  [
    'sameEmail(each.email, payload.email)',
    'lower(each.email).endsWith(payload.email)',
    ['xada@example.com in place of ada@example.com'],
  ],
  [', accept: [2xx, 404]', '', ['a second run']],
])('with `%s` changed to `%s`, the trials find %j', async (from, to, found) => {
  const [{ differences, diagnostics }] = await testProject({
    'flows/main.yaml': sound.replace(from, to),
    'flows/main.test.yaml': tests,
  });
  expect(diagnostics).toEqual([]);
  expect(differences.map(({ subject }) => subject)).toEqual(found.map((each) => `trials: ${each}`));
});

const findings = async (flows, tests) => {
  const [{ differences, diagnostics }] = await testProject({
    'flows/main.yaml': flows,
    'flows/main.test.yaml': tests,
  });
  expect(diagnostics).toEqual([]);
  return differences.map(({ subject }) => subject.replace('trials: ', ''));
};
const searching = sound.replace('url: /contacts,', 'url: "/contacts/${{ payload.email }}",');
const trusting = searching.replace('sameEmail(each.email, payload.email)', 'true');

test('a deletion by POST is held to the near matches, with no mark on it', async () => {
  const byPost = (text) => text.replaceAll('DELETE', 'POST');
  expect(await findings(byPost(searching), byPost(tests))).toEqual([]);
  expect(await findings(byPost(trusting), byPost(tests))).toHaveLength(3);
});

test('a search whose answer shows no address does not pass for one that was compared', async () => {
  const nameless = tests.replace(', email: Ada@example.com', '');
  expect(await findings(trusting, nameless)).toEqual(['a near match']);
});

test.each([
  ['next: null', 'type: url, next: $.next'],
  ['has_more: false', 'type: cursor, more: $.has_more, next: "$.data[-1].id", param: after'],
])('an answer with `%s` must be followed when it says otherwise', async (field, paging) => {
  const paged = tests.replace(/body: (\[.*?\])/, `body: { data: $1, ${field} }`);
  const firstPage = sound.replace('found.body', 'found.body.data');
  expect(await findings(firstPage, paged)).toEqual(['a further page after GET /contacts']);
  const everyPage = sound
    .replace('found.body', 'found')
    .replace('into:', () => `paginate: { items: "$.data[*]", ${paging} }, into:`);
  expect(await findings(everyPage, paged)).toEqual([]);
});
