type Fields = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** Fields are scalars so that a body or an error object cannot slip into a log line. */
export interface Logger {
  debug(fields: Fields, message: string): void;
  info(fields: Fields, message: string): void;
  warn(fields: Fields, message: string): void;
  error(fields: Fields, message: string): void;
}

export const silentLogger: Logger = { debug() {}, info() {}, warn() {}, error() {} };
