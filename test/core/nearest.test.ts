import { expect, test } from 'vitest';
import { nearest } from '../../engine/core/nearest.ts';

const keys = ['to', 'url', 'path', 'steps', 'headers', 'maxDelay', 'maxDepth'];

test.each([
  ['header', 'headers'],
  ['setps', 'steps'],
  ['ulr', 'url'],
  ['max_delay', 'maxDelay'],
  ['MAX-DEPTH', 'maxDepth'],
  ['maxDeph', 'maxDepth'],
  ['id', undefined],
  ['timeout', undefined],
  ['', undefined],
])('%j is taken for %s', (word, expected) => {
  expect(nearest(word, keys)).toBe(expected);
});
