import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { packageFile } from '../../packages/bundling/package-files.ts';

/**
 * Does what docs/tutorial.md says, block by block: `ts FILE` is saved, `sh` is run, and `json`
 * holds the answers to the requests before it. Only `sh aws` is left out.
 */
export async function followTutorial(user) {
  const page = readFileSync(packageFile('docs', 'tutorial.md'), 'utf8');
  let backend;
  let answers = [];
  for (const [, info, text] of page.matchAll(/^```(.*)\n([\s\S]*?)^```$/gm)) {
    const lines = text.trim().split('\n');
    if (info.startsWith('ts ')) {
      const file = info.slice('ts '.length);
      const before = backend?.output().length;
      writeFileSync(join(user.cwd, file), text);
      if (file === 'app.ts')
        await expect.poll(() => backend.output().slice(before)).toContain('Reloaded');
    } else if (info === 'json') {
      expect(answers.map((answer) => JSON.parse(answer))).toMatchObject(
        lines.map((line) => JSON.parse(line)),
      );
    } else if (info === 'sh' && text === 'npx streambed dev\n') {
      backend = await user.serve(lines[0]);
    } else if (info === 'sh') {
      answers = [];
      for (const line of lines) {
        const quiet = line.replace(/^curl/, 'curl --silent');
        answers.push(await user.run(quiet.replace('http://127.0.0.1:4000', backend?.url)));
      }
    } else {
      expect(info).toBe('sh aws');
    }
  }
  await backend.stop();
}
