import type { Position } from './node.ts';

/** Everything that `engine validate` can report. Codes are stable. */
export const diagnosticCodes = {
  'unreadable-file': 'A file cannot be read, is not text, or is over a limit.',
  'empty-project': 'The folder holds no flows.',
  'yaml-syntax': 'The file is not well-formed YAML.',
  'duplicate-key': 'A mapping has the same key twice.',
  'unknown-key': 'A key means nothing in this place.',
  'missing-key': 'A required key is absent.',
  'wrong-type': 'A value is of the wrong type.',
  'invalid-value': 'A value is not one of those allowed.',
  'conflicting-keys': 'Keys that exclude each other are used together.',
  'bad-placeholder': 'A `${NAME}` is malformed or stands where it cannot be used.',
  'unset-variable': 'An active component needs an environment variable that is not set.',
  'bad-setting': 'An environment variable or a `.env` line has an unusable value.',
  'bad-expression': 'An expression or a template does not compile.',
  'bad-path': 'A JSONPath is invalid or not supported.',
  'bad-schema': 'A JSON Schema is invalid.',
  'bad-template': 'A page or mail template does not compile.',
  'bad-module': "A project's module cannot be loaded, or declares nothing usable.",
  'unknown-file': 'A file that is named does not exist.',
  'duplicate-name': 'Two active components have one name.',
  'circular-condition': 'Conditions depend on each other in a circle.',
  'unknown-channel': 'A channel is used that is not declared, or not active.',
  'unknown-connection':
    'A connection is used that is not declared, not active, or of another type.',
  'missing-driver': 'A connection needs an optional package that is not installed.',
  'unknown-flow': 'A flow is called that does not exist, or is not active.',
  'internal-flow': "A project uses a name that belongs to another project's internal flow.",
  'deprecated-flow': 'A project overrides a flow on which its base no longer relies.',
  'unknown-variable': 'A variable is read that nothing sets before.',
  'unknown-field': 'An expression reads a field, a header or a parameter that cannot be there.',
  'bad-sql': 'A `db` or `sql` step does not fit the tables that the migrations make.',
  'bad-call': "A call's `with` does not fit the `params` of its flow.",
  'bad-signal': 'A `signal` or a `cancel` can reach no instance, or none that would take it.',
  'unknown-operation': 'No provider has the operation that a router asks for.',
  'unread-channel': 'No active flow reads a channel.',
  'contested-channel': 'Several flows read a channel that delivers to one.',
  cycle: 'Direct channels, calls or functions lead back to where they began.',
  'route-clash': 'Two flows, or a flow and the engine, claim one HTTP route.',
  'misplaced-step': 'A step cannot work where it stands.',
  'provider-schema': "A provider does not meet the project's provider schema.",
  'unreachable-flow': 'No message can ever reach a flow.',
  'no-attempts-left': 'A call in a `catch` runs when the channel has no attempts left for it.',
  'unnamed-step': 'Steps without a `name` could be confused when their flow is edited.',
  'literal-secret': 'A secret is written into a file.',
} as const;

export type DiagnosticCode = keyof typeof diagnosticCodes;

export interface Diagnostic {
  readonly at: Position;
  readonly code: DiagnosticCode;
  /** The default is `error`. */
  readonly severity?: 'error' | 'warning';
  /** What is wrong, and what would go wrong. */
  readonly message: string;
  /** What to write instead. */
  readonly remedy?: string;
}

export type Report = (diagnostic: Diagnostic) => void;

export function isError(diagnostic: Diagnostic): boolean {
  return diagnostic.severity !== 'warning';
}

/** A warning for an expression that compiles, but would fail every message that reaches it. */
export function alwaysFailsWarning(message: string, at: Position): Diagnostic {
  return {
    at,
    code: 'bad-expression',
    severity: 'warning',
    message,
    remedy: 'See the function reference.',
  };
}
