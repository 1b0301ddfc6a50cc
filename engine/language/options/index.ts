export { assignments } from './assignments.ts';
export { exactlyOne, exclude, list, map, object, oneOrMore, variant } from './collections.ts';
export {
  computed,
  condition,
  path,
  template,
  textTemplate,
  value,
  valueMap,
} from './expressions.ts';
export { httpHeaders } from './headers.ts';
export { items } from './items.ts';
export { jsonSchema } from './json-schema.ts';
export {
  channel,
  channelToRead,
  connection,
  file,
  flow,
  folder,
  operation,
  queue,
} from './references.ts';
export { retry } from './retry.ts';
export {
  boolean,
  choice,
  duration,
  integer,
  number,
  secret,
  size,
  text,
  verbatim,
} from './scalars.ts';
export { target } from './target.ts';
