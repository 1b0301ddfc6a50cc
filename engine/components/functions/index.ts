import type { FunctionDeclaration } from '../../language/expression/expression.ts';
import { dataFunctions } from './data.ts';
import { emailFunctions } from './email.ts';
import { numberFunctions } from './numbers.ts';
import { secretFunctions } from './secrets.ts';
import { textFunctions } from './text.ts';
import { timeFunctions } from './time.ts';

export const builtInFunctions: readonly FunctionDeclaration[] = [
  ...textFunctions,
  ...emailFunctions,
  ...dataFunctions,
  ...numberFunctions,
  ...timeFunctions,
  ...secretFunctions,
];
