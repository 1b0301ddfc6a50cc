import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plain } from '../../engine/language/yaml/node.ts';
import { parseYaml } from '../../engine/language/yaml/parse.ts';
import { repository } from '../support/repository.ts';
import { startForgetMe } from './support.ts';
import { visitorOf } from './visitor.ts';

const read = (path) =>
  plain(
    parseYaml(
      { path, name: path, text: readFileSync(repository + path, 'utf8') },
      expect.unreachable,
    )[0],
  );
const textsOf = (language) => read(`flows/forget-me/pages/texts/${language}.yaml`);
const slotsOf = (text) => (text?.match(/\{\{.*?\}\}|<[^>]+>/g) ?? ['none']).sort();

test.each(['de', 'fr', 'es'])('%s has every text, with the same values in it', (language) => {
  const texts = textsOf(language);
  for (const [key, text] of Object.entries(textsOf('en'))) {
    expect([key, key in texts, slotsOf(texts[key])]).toEqual([key, true, slotsOf(text)]);
  }
  const sentences = readdirSync(`${repository}providers`)
    .filter((name) => !name.includes('.test.'))
    .map((name) => read(`providers/${name}`).provider)
    .flatMap(({ description, erasure }) => [description, erasure?.retains, erasure?.delay]);
  expect(sentences.filter((each) => each && !(each in texts))).toEqual([]);
});

test("the portal and its mail follow the browser, and the operator's pages do not", async () => {
  const app = await startForgetMe();
  const email = 'member@example.com';
  const person = visitorOf(app, { 'accept-language': 'pt-BR, de-AT;q=0.8, en;q=0.5' });
  expect((await person.get('/')).text).toMatch(/lang="de"[\s\S]*Ihre E-Mail-Adresse/);
  expect((await person.get('/operator/sign-in')).text).toContain('lang="en"');
  await person.submit('/sign-in', { email });
  const [link] = /\/sign-in\/\S+/.exec((await app.smtp.take(email, /Anmeldelink/)).text);
  await person.submit(link);
  await person.get('/forget');
  await person.submit('/forget');
  expect((await app.smtp.take(email, /Löschantrag ist abgeschlossen/)).text).toMatch(
    /Am \d+\. \p{L}+ 20\d\d haben Sie[\s\S]*erfolgt innerhalb von 30 Tagen/u,
  );
  await app.askForCopy('other@example.com', { language: 'fr' });
  await app.smtp.take('other@example.com', /La copie de vos données est prête/);
});
