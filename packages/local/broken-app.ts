import { relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import type { Message } from 'esbuild';
import { packageFile } from '../bundling/package-files.ts';

export const BUNDLE_NAME = 'streambed-app.mjs';

/** Why an app cannot run. Each fault starts with `file:line`, which editors turn into a link. */
export class BrokenApp extends Error {
  static at(file: string, line: number | undefined, text: string): BrokenApp {
    return new BrokenApp(`${place(file, line)}: ${text}`);
  }

  static fromBundler(errors: readonly Message[]): BrokenApp {
    return new BrokenApp(errors.map(describeMessage).join('\n'));
  }

  /** Blames the innermost line of the user's own, and lists those that led to it. */
  static fromThrown(thrown: unknown, appFile: string): BrokenApp {
    if (!(thrown instanceof Error))
      return BrokenApp.at(appFile, undefined, `Loading threw ${inspect(thrown)}`);
    const frames = sourceFrames(thrown);
    const own = frames.filter(({ file }) => !file.includes(`${sep}node_modules${sep}`));
    // Frames that only await the load are those of the command line.
    const blamed = own.length > 0 ? own : frames.filter(({ awaits }) => !awaits);
    const [innermost = place(appFile), ...callers] = blamed.map(({ file, line }) =>
      place(file, line),
    );
    return new BrokenApp([`${innermost}: ${thrown}`, ...callers].join('\n    from '));
  }
}

function place(file: string, line?: number): string {
  return line === undefined ? relative('.', file) : `${relative('.', file)}:${line}`;
}

function describeMessage({ location, text }: Message): string {
  if (!location) return text;
  const quoted = location.lineText.trim().slice(0, 200);
  return `${place(location.file, location.line)}: ${text}${quoted && `\n    ${quoted}`}`;
}

/** Leaves out Node's frames, Streambed's, and those of the bundle that map to no source. */
function sourceFrames({ stack = '' }: Error): { file: string; line: number; awaits: boolean }[] {
  const frames = stack.matchAll(
    /^ +at (async )?(?:.*? \()?((?:file:|\/|[A-Z]:\\).*):(\d+):\d+\)?$/gm,
  );
  return [...frames]
    .map(([, awaits, file = '', line]) => ({
      file: file.startsWith('file:') ? fileURLToPath(file) : file,
      line: Number(line),
      awaits: awaits !== undefined,
    }))
    .filter(
      ({ file }) => !file.startsWith(packageFile('dist', sep)) && !file.endsWith(BUNDLE_NAME),
    );
}
