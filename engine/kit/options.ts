import { Option } from '../language/options/option.ts';
import type { Inside, Reader } from '../language/options/reader.ts';
import type { StepPlan } from './step.ts';

export { bodyFields, readingFields, writingFields } from '../language/options/bodies.ts';
export { workFolder } from '../language/options/folders.ts';
export * from '../language/options/index.ts';
export { levelledName } from '../language/options/names.ts';
export { brokerUrl } from './broker-options.ts';
export { csvFields, onlyForCsv } from './csv-options.ts';
export { rows } from './rows-option.ts';
export { textOrMap } from './text-or-map.ts';
export { pem, tls } from './tls-options.ts';

export function steps(description: string, inside?: Inside): Option<readonly StepPlan[]> {
  return new Option({
    label: 'steps',
    schema: { description, type: 'array', items: { $ref: '#/definitions/step' } },
    read: (node, reader) => (reader as Reader<StepPlan>).steps(node, inside),
  });
}
