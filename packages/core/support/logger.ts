type Log = (message: string, fields: Record<string, unknown>) => void;

/** `console` and the Powertools logger both fit. Streambed logs ids and types, never payloads. */
export interface Logger {
  info: Log;
  warn: Log;
  error: Log;
}

export const defaultLogger: Logger = { info() {}, warn: console.warn, error: console.error };
