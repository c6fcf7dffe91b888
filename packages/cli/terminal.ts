import type { Logger } from '../core/index.ts';

/** Spells out control characters, with which stored text could otherwise drive the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** An error can quote a misplaced argument, and that may be a database's URL. */
export function withoutCredentials(text: string): string {
  return text.replace(/(:\/\/?[^\s:/]*:)(?!password@)\S*@/g, '$1***@');
}

export function terminalLogger(verbose: boolean): Logger {
  const print = (message: string, { error, ...fields }: Record<string, unknown>) => {
    const trace = error === undefined ? '' : `\n${error instanceof Error ? error.stack : error}`;
    console.error(printable(`${message} ${JSON.stringify(fields)}${trace}`));
  };
  return { info: verbose ? print : () => {}, warn: print, error: print };
}

/** The same JSON, with the control characters escaped that `JSON.stringify` leaves. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(
    /[\x7f-\x9f]/g,
    (character) => `\\u00${character.charCodeAt(0).toString(16)}`,
  );
}

/** Lines up all columns but the last. A cell cannot start a line of its own. */
export function table(rows: readonly string[][]): string {
  const cells = rows.map((row) => row.map((cell) => printable(cell.replace(/\s/g, ' '))));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  const line = (row: string[]) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0));
  return cells.map((row) => line(row).join('  ').trimEnd()).join('\n');
}
