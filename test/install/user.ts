import { delimiter } from 'node:path';
import { expect } from 'vitest';
import { launch, temporaryFolder } from '../support/cli.ts';
import { descendantsOf, stillRunning } from '../support/processes.ts';

/** Without what `npm run` and vitest add, through which the checkout's packages could be found. */
const userEnvironment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_|VITEST|NODE_(PATH|ENV)$)/.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  // Where the command is missing, npx must not fetch a package of that name.
  npm_config_yes: 'false',
  NO_COLOR: '1',
};

/** A user's terminal in the folder `cwd`. */
export function terminal(cwd, variables = {}) {
  const env = { ...userEnvironment, CDK_HOME: temporaryFolder(), ...variables };
  const start = (script) => launch('sh', ['-ec', script], { cwd, env });
  return {
    cwd,
    /** What the script printed; it has to succeed. */
    async run(script) {
      const { code, output } = await start(script).ended;
      expect(code, `${script}\n${output}`).toBe(0);
      return output;
    },
    async serve(command) {
      const { child, ready, output } = start(`exec ${command} --port 0`);
      const backend = await ready();
      const stop = async () => {
        const family = descendantsOf(child);
        child.kill('SIGKILL');
        await expect.poll(() => stillRunning(family)).toEqual([]);
      };
      return { ...backend, output, stop };
    },
  };
}
