import { oneOrMore } from './collections.ts';
import { text } from './scalars.ts';

/** For whatever may read XML. */
export const xmlLists = oneOrMore(
  text('For XML: an element that is always a list, even where there is only one.'),
).optional();
