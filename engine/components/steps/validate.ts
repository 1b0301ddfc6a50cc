import { Failure } from '../../core/failure.ts';
import { MAX_STEPS } from '../../core/work.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'validate',
  kind: 'shape',
  options: option.object('Fails a message that does not meet a JSON Schema.', {
    schema: option.jsonSchema('The [schema](../values.md#schemas), or the file that holds it.'),
    value: option.computed('What to check.').default('${{ payload }}'),
  }),
  details: `The failure is permanent, and an HTTP caller gets 400 with each field at fault. No value is quoted, and a key that the schema does not know is shown as \`*\` unless it is not allowed and looks like a name. Patterns are \
JavaScript's, with the \`u\` flag. A check that needs over ${MAX_STEPS} [steps](../limits.md), as \
back-references and recursive alternatives can, fails as \`too-large\`.`,
  example: `
- validate:
    schema:
      type: object
      required: [id]
      properties:
        id: { type: integer }`,
  build: ({ schema, value }) => ({
    each(exchange) {
      const problem = schema.problem(value(exchange));
      if (problem) throw new Failure('invalid', `Not valid: ${problem}.`, { respondWith: 400 });
    },
  }),
});
