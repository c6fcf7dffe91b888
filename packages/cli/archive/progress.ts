const REDRAW_MS = 100;
const LOG_LINE_MS = 2000;

export function counted(events: number): string {
  return `${events.toLocaleString('en')} event${events === 1 ? '' : 's'}`;
}

/** On standard error: one line that is redrawn on a terminal, and otherwise a line now and then. */
export class Progress {
  #shownAt = -Infinity;

  constructor(private readonly activity: string) {}

  show(done: number, total?: number): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.#shownAt < (isTTY ? REDRAW_MS : LOG_LINE_MS)) return;
    this.#shownAt = performance.now();
    const amount = total
      ? `${done.toLocaleString('en')} of ${counted(total)} (${Math.floor((100 * done) / total)}%)`
      : counted(done);
    process.stderr.write(
      isTTY ? `\r${this.activity} ${amount}\x1b[K` : `${this.activity} ${amount}\n`,
    );
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
