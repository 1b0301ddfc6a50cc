import type { ASTNode } from '@marcbachmann/cel-js';
import type { ValueMap } from '../../core/value.ts';
import type { CompileListener, Scope } from './expression.ts';
import type { Operand } from './operands/operand.ts';
import type { ParameterType } from './parameters.ts';
import type { Syntax } from './syntax.ts';

export type Evaluate = (scope: Scope) => Operand;

/** Holds what a name is bound to. Evaluation is synchronous, so one cell serves every run. */
export interface Cell {
  value: Operand;
  /** Whether it is bound to an optional, which is `undefined` when it has no value. */
  readonly optional?: boolean;
}

/** The names that an expression can use. */
export interface Names {
  readonly variables: readonly string[];
  readonly constants: ValueMap;
  readonly functions: Functions;
  /** Those that macros have bound. */
  readonly locals: ReadonlyMap<string, Cell>;
  readonly listener?: CompileListener;
}

export interface Compiler {
  readonly syntax: Syntax;
  readonly names: Names;
  strict(node: ASTNode): Evaluate;
  /** Gives `undefined` where a key is missing, or an optional has no value. */
  lenient(node: ASTNode): Evaluate;
  /** A list or a map that is written out keeps the types that a message cannot hold. */
  typed(node: ASTNode): Evaluate;
  isOptional(node: ASTNode): boolean;
  binding(name: string, cell: Cell): Compiler;
}

export type Functions = ReadonlyMap<string, readonly Overload[]>;

export interface Overload {
  readonly name: string;
  readonly signature: string;
  /** A method's first is its receiver. */
  readonly parameters: readonly ParameterType[];
  /** The name of a type, or `dyn`. */
  readonly result: string;
  readonly run: (...operands: Operand[]) => Operand;
}
