import type * as kit from './index.ts';

/** A project's module is handed this, so it needs no copy of the engine to import. */
export type Kit = typeof kit;

type Declarations = readonly (
  | kit.StepDeclaration
  | kit.FunctionDeclaration
  | kit.SourceDeclaration
  | kit.ListenerDeclaration
  | kit.ConnectionDeclaration
  | kit.GuardDeclaration
)[];

/** The default export of a project's module. */
export type Module = Declarations | ((kit: Kit) => Declarations | Promise<Declarations>);
