export type LogFields = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** LogFields are scalars so that a body or an error object cannot slip into a log line. */
export interface Logger {
  debug(fields: LogFields, message: string): void;
  info(fields: LogFields, message: string): void;
  warn(fields: LogFields, message: string): void;
  error(fields: LogFields, message: string): void;
}

export const silentLogger: Logger = { debug() {}, info() {}, warn() {}, error() {} };
