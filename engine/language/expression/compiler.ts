import type { ASTNode } from '@marcbachmann/cel-js';
import type { ValueMap } from '../../core/value.ts';
import type { Listener } from './expression.ts';
import type { Evaluate, Operand } from './operand.ts';

/** The names that an expression can use. */
export interface Names {
  readonly variables: readonly string[];
  readonly constants: ValueMap;
  readonly functions: Functions;
  /** Those that macros have bound. Evaluation is synchronous, so one cell serves every run. */
  readonly locals: ReadonlyMap<string, { value: Operand }>;
  readonly listener?: Listener;
}

export interface Compiler {
  readonly names: Names;
  strict(node: ASTNode): Evaluate;
  /** Gives `undefined` where a key is missing. */
  lenient(node: ASTNode): Evaluate;
  binding(name: string, cell: { value: Operand }): Compiler;
}

export type Functions = ReadonlyMap<string, readonly Overload[]>;

export interface Overload {
  readonly signature: string;
  readonly parameters: readonly Parameter[];
  readonly run: (...operands: Operand[]) => Operand;
}

/** Gives the argument as the function takes it, or nothing if it is of another type. */
export type Parameter = (operand: Operand) => Operand;
