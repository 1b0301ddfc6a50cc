import { bodyFormats } from '../../formats/body.ts';
import { decodeText } from '../../formats/text/text.ts';
import { oneOrMore } from './collections.ts';
import { value } from './expressions.ts';
import { choice, text } from './scalars.ts';

const charset = text('The charset of text that declares none, such as `windows-1252`.').refine(
  (name, { refuse }) => {
    try {
      decodeText(new Uint8Array(), name);
      return name;
    } catch {
      return refuse({
        code: 'invalid-value',
        message: 'This is not a known charset.',
        remedy: 'Write a name such as `utf-8`, `windows-1252`, `iso-8859-2` or `shift_jis`.',
      });
    }
  },
);

/** The keys of every source or step that parses a body. */
export const bodyFields = {
  charset: charset.optional(),
  xmlLists: oneOrMore(
    text('For XML: an element that is always a list, even where there is only one.'),
  ).optional(),
};

/** The keys of a source that parses another system's messages. */
export const readingFields = {
  format: choice('How the body is parsed.', bodyFormats).default('json'),
  ...bodyFields,
};

/** The keys of a step that writes a message to another system. */
export const writingFields = {
  payload: value("The body, if not the message's payload.").optional(),
  format: choice('How the body is written.', bodyFormats).default('json'),
};
