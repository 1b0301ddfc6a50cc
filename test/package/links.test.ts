import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { folderOf } from '../support/engine.ts';
import { repository } from '../support/repository.ts';

const proseOf = (path) => readFileSync(path, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** GitHub makes a heading's anchor by dropping its punctuation and joining its words with dashes. */
function anchorsOf(path) {
  return [...proseOf(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

/** The relative links of a page that lead to no file, or to no heading in that file. */
function brokenLinksOf(page) {
  const links = [...proseOf(page).matchAll(/\]\((?!\w+:)([^)\s]+)\)/g)].map(([, link]) => link);
  return links.filter((link) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
}

const pagesIn = (folder) =>
  readdirSync(join(repository, folder), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}/${name}`);

test.each(['README.md', ...pagesIn('docs'), ...pagesIn('examples')])(
  'every link in %s leads somewhere',
  (page) => {
    expect(brokenLinksOf(join(repository, page))).toEqual([]);
  },
);

test('the index lists every page', () => {
  const index = proseOf(join(repository, 'docs/README.md'));
  const pages = pagesIn('docs').map((page) => page.slice('docs/'.length));
  expect(pages.filter((page) => !index.includes(`](${page})`))).toEqual(['README.md']);
});

test('the check of links finds a missing file and a missing heading', () => {
  const folder = folderOf({
    'a.md': '# One\n[1](#one) [2](b.md#the-db-step) [3](b.md#one) [4](c.md) [5](https://a.example)',
    'b.md': '## The `db` step\n```sh\n# One\n```',
  });
  expect(brokenLinksOf(join(folder, 'a.md'))).toEqual(['b.md#one', 'c.md']);
});
