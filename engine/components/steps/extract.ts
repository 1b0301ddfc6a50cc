import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { compileExtraction } from '../providers/extraction.ts';
import { checkMapping, mappingFields } from '../providers/mapping.ts';
import { RecordSchema } from '../providers/record-schema.ts';
import { recordSender } from '../providers/record-sender.ts';

export default defineStep({
  name: 'extract',
  kind: 'shape',
  options: option
    .object('Maps the payload to records with JSONPath, and runs the rest for each record.', {
      ...mappingFields,
      schema: option
        .jsonSchema('What each record must meet.')
        .refine((schema) => new RecordSchema(schema))
        .optional(),
      into: option.target('Where each record goes.').default('payload'),
    })
    .refine((read, place) => {
      read.schema?.checkMapping(read, place.node, (diagnostic) =>
        place.reader.report({ ...diagnostic, code: 'invalid-value' }),
      );
      return checkMapping(read, place);
    }),
  details:
    "The mappings are those of a provider's `webhook`. An event that cannot be mapped stops no " +
    'other: the message fails, permanently, once the good records have been handled.',
  example: `
- extract:
    each: $.orders[*]
    fields:
      id: { path: [$.id, $.reference], type: text }
      shop: { bodyPath: $.shop }
      placedAt: { path: $.created, type: unixSeconds }
    schema: { required: [id], properties: { id: { type: string } } }`,
  build(read, { origin }) {
    const extract = compileExtraction(read, { schema: read.schema });
    const send = recordSender(origin, (exchange, { record }) => read.into(exchange, record));
    return { route: (exchange, next) => send(extract(exchange), exchange, next) };
  },
});
