// Describes the routes of forget-me that programs call. Its pages are left out.
import { compileProject } from '../dist/graph/compile.js';
import { loadProject } from '../dist/graph/load.js';
import { describeRoutes } from '../dist/tools/openapi/description.js';

export async function forgetMeOpenApi(folder) {
  // The API is switched off until it has a token.
  const environment = { API_TOKEN: 'not-in-the-description' };
  const graph = await compileProject(loadProject(folder, { environment, dotenv: false }));
  const under = ['/api', '/reports', '/webhook'];
  const { document } = describeRoutes(graph, { title: 'Forget-me', version: 'unversioned', under });
  return `${JSON.stringify(document, null, 2)}\n`;
}
