import type { FunctionDeclaration } from '../language/expression/expression.ts';

/** Declares a function that expressions can call. */
export function defineFunction(declaration: FunctionDeclaration): FunctionDeclaration {
  return declaration;
}
