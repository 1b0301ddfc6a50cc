import { createMessage } from '../../../core/message.ts';
import type { Value } from '../../../core/value.ts';
import { deferredHost } from '../../../graph/deferred-host.ts';
import { loadExtensions } from '../../../graph/extensions.ts';
import { loadProject } from '../../../graph/load.ts';
import { vocabularies } from '../../../graph/vocabulary.ts';
import { startExchange } from '../../../kit/source.ts';
import { createLanguage } from '../../../language/expression/language.ts';
import { compilePath } from '../../../language/jsonpath/compile.ts';

/** Evaluates CEL or a JSONPath. It works without a project, and with one that has errors. */
export async function evaluateSource(
  source: string,
  payload: Value,
  folder: string,
): Promise<Value> {
  if (source.startsWith('$')) return compilePath(source)(payload) as Value[];
  const project = loadProject(folder);
  const { host } = deferredHost();
  const { functions } = vocabularies(
    project,
    await loadExtensions(project, () => {}),
    host,
    () => {},
  )(0);
  const language = createLanguage({ host, functions, constants: { config: project.config } });
  return language.expression(source)(startExchange('', createMessage(payload, {}, Date.now())));
}
