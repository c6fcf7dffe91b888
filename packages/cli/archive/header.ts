import { assertInteger } from '../../core/support/checks.ts';
import { isPlainObject } from '../../core/support/json.ts';

/** See docs/export.md. */
const FORMAT = 1;

/** An export's first line. Its count shows a file that was cut short. */
export function headerFor(events: number) {
  return { streambed: 'export', format: FORMAT, events };
}

/** How many events a header announces. Nothing for a line that is no header. */
export function announcedBy(line: unknown): number | undefined {
  if (!isPlainObject(line) || line.streambed !== 'export') return undefined;
  if (line.format !== FORMAT) {
    throw new Error(
      `The export has format ${JSON.stringify(line.format)}, and this version of Streambed reads ${FORMAT}`,
    );
  }
  assertInteger('events', line.events, 0);
  return line.events;
}
