import type { ASTNode } from '@marcbachmann/cel-js';
import type { ValueMap } from '../../core/value.ts';
import type { CompileListener, Scope } from './expression.ts';
import type { Operand } from './operands/operand.ts';
import type { ParameterType } from './parameters.ts';
import type { CelSyntax } from './syntax.ts';

export type Evaluate = (scope: Scope) => Operand;

/** Holds a local variable. Evaluation is synchronous, so every run can use the same cell. */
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
  /** The local variables, which macros or a function's parameters have bound. */
  readonly locals: ReadonlyMap<string, Cell>;
  readonly listener?: CompileListener;
}

export interface Compiler {
  readonly syntax: CelSyntax;
  readonly names: Names;
  /** The closure throws where a key is missing, and returns null for an empty optional. */
  strict(node: ASTNode): Evaluate;
  /** The closure returns `undefined` where a key is missing or an optional is empty. */
  lenient(node: ASTNode): Evaluate;
  /** Like `strict`, but the items of a list or map literal keep their CEL types. */
  typed(node: ASTNode): Evaluate;
  isOptional(node: ASTNode): boolean;
  binding(name: string, cell: Cell): Compiler;
}

export type Functions = ReadonlyMap<string, readonly Overload[]>;

export interface Overload {
  readonly name: string;
  readonly signature: string;
  /** For a method, the first parameter is the receiver. */
  readonly parameters: readonly ParameterType[];
  /** The name of a type, or `dyn`. */
  readonly result: string;
  /** The projects that define it, if it is unclear which of them is meant. */
  readonly definedBy?: readonly string[];
  readonly run: (...operands: Operand[]) => Operand;
}
