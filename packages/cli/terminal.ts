import type { Logger } from '../core/index.ts';

/** Spells out control characters, with which stored text could otherwise drive the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

export function terminalLogger(verbose: boolean): Logger {
  const print = (message: string, { error, ...fields }: Record<string, unknown>) => {
    const trace = error === undefined ? '' : `\n${error instanceof Error ? error.stack : error}`;
    console.error(printable(`${message} ${JSON.stringify(fields)}${trace}`));
  };
  return { info: verbose ? print : () => {}, warn: print, error: print };
}
