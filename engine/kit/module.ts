import { Failure } from '../core/failure.ts';
import type { FunctionDeclaration } from '../language/expression/expression.ts';
import { type ConnectionDeclaration, defineConnection } from './connection.ts';
import * as option from './options.ts';
import { defineSource, type ListenerDeclaration, type SourceDeclaration } from './source.ts';
import { defineStep, type StepDeclaration } from './step.ts';

/** Declares a function that expressions can call. */
export function defineFunction(declaration: FunctionDeclaration): FunctionDeclaration {
  return declaration;
}

/** Handed to a project's module, which therefore needs no copy of the engine to import. */
export const kit = { defineStep, defineFunction, defineSource, defineConnection, option, Failure };

type Declarations = readonly (
  | StepDeclaration
  | FunctionDeclaration
  | SourceDeclaration
  | ListenerDeclaration
  | ConnectionDeclaration
)[];

/** The default export of a project's module. */
export type Module = Declarations | ((given: typeof kit) => Declarations | Promise<Declarations>);
