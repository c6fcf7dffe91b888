import { readFileSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { parseJson } from '../../core/support/json-text.ts';
import { decodeText, EncodingError } from '../../core/support/text-file.ts';

const section = z.record(z.string(), z.unknown()).optional();
const schema = z.looseObject({
  scripts: section,
  dependencies: section,
  devDependencies: section,
  optionalDependencies: section,
});

export type Manifest = z.infer<typeof schema>;

/** What `npm init` writes where there is no test. */
const NO_TEST = 'echo "Error: no test specified" && exit 1';

/** A package.json, to which things are added but in which nothing is changed. */
export class ManifestFile {
  readonly #text: string;
  readonly content: Manifest;

  constructor(private readonly file: string) {
    try {
      this.#text = decodeText(readFileSync(file));
      const content = parseJson(this.#text);
      // Not the schema's output, which has its keys in another order.
      schema.parse(content);
      this.content = content as Manifest;
    } catch (error) {
      throw new Error(`${file}${describeFault(error as Error)}\nNothing was written.`);
    }
  }

  dependsOn(name: string): boolean {
    const { dependencies, devDependencies, optionalDependencies } = this.content;
    return name in { ...dependencies, ...devDependencies, ...optionalDependencies };
  }

  /** Leaves out all other fields: `type`, for one, would change how the project's files run. */
  add({ scripts = {}, ...wanted }: Manifest): void {
    const { content } = this;
    for (const [name, script] of Object.entries(scripts)) {
      if ((content.scripts?.[name] ?? NO_TEST) === NO_TEST)
        content.scripts = { ...content.scripts, [name]: script };
    }
    for (const kind of ['dependencies', 'devDependencies'] as const) {
      const missing = Object.entries(wanted[kind] ?? {}).filter(([name]) => !this.dependsOn(name));
      if (missing.length > 0) content[kind] = { ...content[kind], ...Object.fromEntries(missing) };
    }
  }

  /** In the layout it had, and by a rename, so that a full disk cannot leave half of it. */
  save(): void {
    const indent = /^[ \t]+(?=")/m.exec(this.#text)?.[0] ?? '  ';
    const newline = this.#text.includes('\r\n') ? '\r\n' : '\n';
    const text = `${JSON.stringify(this.content, null, indent)}\n`.replaceAll('\n', newline);
    const file = realpathSync(this.file);
    const draft = `${file}.${process.pid}.tmp`;
    writeFileSync(draft, text, { flag: 'wx', mode: statSync(file).mode });
    renameSync(draft, file);
  }
}

function describeFault(error: Error): string {
  if (error instanceof EncodingError) return `:${error.line}: ${error.message}`;
  if (error instanceof z.ZodError)
    return `: ${error.issues[0]?.path.join('.') || 'It'} must be an object`;
  return `: ${error.message.replace(/^The body/, 'It')}`;
}
