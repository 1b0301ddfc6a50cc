import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { suiteCleanUp } from '../support/clean-up.ts';
import { start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { apiOf, bearer } from './support.ts';

const cleanUp = suiteCleanUp();
let app;
beforeAll(async () => {
  const environment = { API_TOKEN: 'the-api-token', TEACHABLE_ENABLED: 'true' };
  app = await start({ folder: repository }, { environment, cleanUp });
});

let uploads = 0;

/** `a@`, `b@` and so on get a domain of their own. Gives the report, and the letters on record. */
async function upload(lines) {
  const domain = `@n${++uploads}.example`;
  const csv = lines.join('\n').replaceAll('@', domain);
  const { body } = await app.post('/api/imports/teachable', csv, {
    ...bearer,
    'content-type': 'text/csv',
  });
  const found = await Promise.all([...'abcd'].map((letter) => apiOf(app).lookUp(letter + domain)));
  return { ...body, known: [...'abcd'].filter((_, at) => found[at].length > 0).join('') };
}

test.each([
  ['names around addresses', ['Email', 'Ann Lee <a@>', '"Lee, Bo <b@>"'], 'ab', 2, 0],
  ['a guard against formulas', ['Email', "'a@"], 'a', 1, 0],
  ...['E-Mail-Adresse', 'Courriel', 'Correo electrónico', 'Sähköposti', 'Электронная почта'].map(
    (name) => [`a header that says ${name}`, [`Owner;${name}`, 'd@;a@'], 'a', 1, 0],
  ),
  ['further addresses', ['Email,Other emails,Email 2', 'a@,b@; c@,n/a', ',,d@'], 'abcd', 2, 0],
  ['a bad further address', ['Email,Other emails', 'a@,b@;c c@'], 'ab', 0, 1],
  ['no header', ['Ann;a@', 'Bo;b@'], 'ab', 2, 0],
  ['nothing but addresses', ['<a@>', '', 'b@'], 'ab', 2, 0],
  ['unknown names', ['Who,Reach,Email 2', 'Ann,a@,b@', 'Cy,c@,'], 'abc', 2, 0],
  ['a name that misleads', ['Subscriber,Contact', 'Ann,a@'], 'a', 1, 0],
  ['a name that stands twice', ['Email,E-mail', 'yes,a@'], 'a', 1, 0],
  ['an empty column beside a full one', ['Email,Referrer', ',d@'], '', 0, 1],
  ['a header that was sorted', ['a@,1', 'none,2', 'b@,2', 'Email,Opens', 'c@,3'], 'abc', 3, 0],
  ['a header far down', [...Array(150).fill('a@,1'), 'Email,Opens', 'b@,3'], 'ab', 151, 0],
  ['an address in the title', ['Exported by d@', 'Account:,d@', 'Name,Email', 'Ann,a@'], 'a', 1, 2],
  ['a title apart from its table', ['Account,d@', '', 'Name,Email', 'Ann,a@'], 'a', 1, 1],
  ['a row that is like a header', ['Role,Email', 'email,Bo <b@>', 'x,a@'], 'ab', 2, 0],
  ['an address with a comma in it', ['Name;Email', 'Ann;x,a@'], '', 0, 1],
])('an export with %s', async (_, lines, known, taken, refused) => {
  expect(await upload(lines)).toMatchObject({
    known,
    taken,
    refused,
    skipped: lines.length - taken - refused,
  });
});

test('two columns of addresses with no name to choose by are refused', async () => {
  expect(await upload(['a@,b@'])).toMatchObject({
    status: 400,
    detail: expect.stringContaining('columns 1, 2'),
    known: '',
  });
});

test('in any order, every line is counted, and none with an address is skipped', async () => {
  const lines = [
    'Email,Opens',
    'Email,Opens',
    'a@,1',
    'b@,2',
    'Cy <c@>,3',
    '',
    'Report',
    'By d@',
    '"stray,d@',
    ',,',
  ];
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(lines, { minLength: lines.length }), async (order) => {
      const { taken, refused, skipped, refusals } = await upload([...order, 'a@,9']);
      expect(taken + refused + skipped).toBe(lines.length + 1);
      const turnedAway = refusals.filter(({ line }) => order[line - 1].includes('@'));
      expect(taken + turnedAway.length).toBe(6);
    }),
    { seed: 13, numRuns: 40 },
  );
});
