// Writes schemas/ and docs/reference/ from the declarations under engine/, the providers' table,
// and forget-me's OpenAPI description.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { builtInSteps } from '../dist/components/steps/index.js';
import { loadProject } from '../dist/graph/load.js';
import { createProgram } from '../dist/tools/cli/program.js';
import { referencePages } from '../dist/tools/reference/pages.js';
import { editorSchemas } from '../dist/tools/reference/schemas.js';
import { forgetMeOpenApi } from './forget-me-openapi.mjs';
import { providersPage } from './providers-page.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const files = [
  ...editorSchemas(loadProject('.'), builtInSteps),
  ...referencePages(createProgram()),
  ['docs/providers.md', providersPage('.')],
  ['docs/forget-me.openapi.json', await forgetMeOpenApi('.')],
];
for (const folder of ['schemas', 'docs/reference']) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
}
for (const [path, text] of files) writeFileSync(path, text);
console.log(`Wrote ${files.length} files.`);
