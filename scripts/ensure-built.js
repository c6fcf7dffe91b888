// Lets `npm start`, `npm test` and `cdk synth` work in a fresh clone, and after a pull.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command) {
  // Standard output is left to the command that follows: `cdk synth` prints a template there.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
const installed = ([path, { version, optional }]) =>
  optional ||
  (existsSync(`${path}/package.json`) &&
    JSON.parse(readFileSync(`${path}/package.json`, 'utf8')).version === version);
if (
  !Object.entries(packages)
    .filter(([path]) => path !== '')
    .every(installed)
) {
  console.error('Installing dependencies…');
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error');
}
run('npm run --silent build');
