import { conversions } from './conversions.ts';
import { listFunctions } from './lists.ts';
import { mathFunctions } from './math.ts';
import { stringFunctions } from './strings.ts';
import { timeFunctions } from './times.ts';

/** CEL's own functions and those of its extensions, by the heading that the reference gives them. */
export const standardSections = {
  Types: conversions,
  'Text and bytes': stringFunctions,
  Lists: listFunctions,
  Mathematics: mathFunctions,
  'Times and durations': timeFunctions,
};

export const standardLibrary = Object.values(standardSections).flat();
