import { join } from 'node:path';
import { toJsonReport } from '../../engine/tools/testing/report.ts';
import { runTests } from '../../engine/tools/testing/suite.ts';
import { folderOf } from './engine.ts';

/** What `engine test --json` says of each test of a project, without starting a process. */
export async function testProject(project, filter = {}) {
  const results = [];
  for await (const result of runTests(folderOf(project), filter)) results.push(result);
  return toJsonReport(results).tests;
}

/** The tests that did not pass, with their reasons. */
export const unsuccessful = (tests) => tests.filter(({ status }) => status !== 'passed');

/** The project in the folder `top`, among others that it can extend. */
export const topOf = (files) => ({ folder: join(folderOf(files), 'top') });
