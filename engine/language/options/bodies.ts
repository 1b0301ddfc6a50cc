import { bodyFormats } from '../../formats/body.ts';
import { oneOrMore } from './collections.ts';
import { value } from './expressions.ts';
import { choice, text } from './scalars.ts';

/** For whatever may read XML. */
export const xmlLists = oneOrMore(
  text('For XML: an element that is always a list, even where there is only one.'),
).optional();

/** The keys of a source that parses another system's messages. */
export const readingFields = {
  format: choice('How the body is parsed.', bodyFormats).default('json'),
  xmlLists,
};

/** The keys of a step that writes a message to another system. */
export const writingFields = {
  payload: value("The body, if not the message's payload.").optional(),
  format: choice('How the body is written.', bodyFormats).default('json'),
};
