import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/repository.ts';

const read = (name) => readFileSync(join(repository, name), 'utf8');

test('the image is given every folder that the package has', () => {
  const { files } = JSON.parse(read('package.json'));
  const copied = read('Dockerfile').match(/(?<=^COPY .* )\S+$/gm);
  expect(copied).toEqual(expect.arrayContaining(files));
  const admitted = read('.dockerignore').match(/(?<=^!).*/gm);
  expect([...admitted, 'dist']).toEqual(expect.arrayContaining(files));
});
