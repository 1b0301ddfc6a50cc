import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { templateDetails, whenRendered, withRenderer } from '../../language/pages/render.ts';
import { templateFields } from '../../language/pages/template.ts';

export default defineStep({
  name: 'render',
  kind: 'shape',
  options: option
    .object('Fills in a template file.', {
      ...templateFields,
      into: option.target('Takes the text.').default('payload'),
    })
    .refine(withRenderer),
  details: templateDetails,
  example: '- render: { template: pages/invoice.txt, into: payload.text }',
  build: ({ render, into }) => ({
    each: (exchange) => whenRendered(render(exchange), (text) => into(exchange, text)),
  }),
});
