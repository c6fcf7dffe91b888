import { BrokenApp } from '../local/broken-app.ts';
import type { Build, LocalRuntime } from '../local/runtime.ts';
import { printable } from './terminal.ts';

export async function deployEach(
  builds: AsyncIterable<Build | BrokenApp>,
  runtime: LocalRuntime,
): Promise<void> {
  for await (const build of builds) {
    if (build instanceof BrokenApp) {
      console.error(`${printable(build.message)}\nStill serving the last good build.`);
    } else {
      await runtime.deploy(build);
      console.log('Reloaded.');
    }
  }
}
