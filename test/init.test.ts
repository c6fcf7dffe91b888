import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { packageFile } from '../packages/bundling/package-files.ts';
import { init } from '../packages/cli/init/init.ts';
import { originOf } from '../packages/cli/init/origin.ts';
import { streambed, temporaryFolder } from './support/cli.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');
const manifestIn = (folder) => JSON.parse(read(folder, 'package.json'));
const starter = (name) => read(packageFile('examples', 'starter', name));

function folderWith(files) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(join(folder, name, '..'), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Returns what it printed. */
function initIn(folder, flags = {}) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  init(folder, flags);
  return log.mock.calls.join('\n');
}

test('a new project depends on the checkout that made it', async () => {
  const cwd = temporaryFolder();
  expect(await streambed(['init', 'new/my bank'], { cwd }).ended).toMatchObject({ code: 0 });
  const folder = join(cwd, 'new/my bank');
  expect(readdirSync(folder).sort().join(' ')).toBe(
    '.gitignore .npmrc account.test.ts account.ts app.ts cdk.json package.json stack.mts tsconfig.json',
  );
  const [, path] = /^file:(.*)/.exec(manifestIn(folder).dependencies.streambed);
  expect(resolve(folder, path)).toBe(packageFile());
});

test("a project's own files, fields, scripts and versions stay", () => {
  const theirs = {
    name: 'theirs',
    scripts: { dev: 'vite', test: 'echo "Error: no test specified" && exit 1' },
    dependencies: { typescript: '5.0.0' },
    devDependencies: { streambed: 'git+https://example.com/streambed.git', zod: '3.25.0' },
    custom: { list: [1, 'é'] },
  };
  const folder = folderWith({ 'package.json': JSON.stringify(theirs), 'app.ts': 'mine' });
  chmodSync(join(folder, 'package.json'), 0o600);
  expect(initIn(folder)).toMatch(/Kept your "dev" script.*Kept your \S*app\.ts/s);

  expect(read(folder, 'app.ts')).toBe('mine');
  expect(statSync(join(folder, 'package.json')).mode & 0o777).toBe(0o600);
  const { typescript: _, ...tools } = JSON.parse(starter('_package.json')).devDependencies;
  expect(manifestIn(folder)).toEqual({
    ...theirs,
    scripts: { dev: 'vite', test: 'vitest run', typecheck: 'tsc' },
    devDependencies: { ...theirs.devDependencies, ...tools },
  });
  expect(readdirSync(folder)).not.toContain('.npmrc');

  const once = read(folder, 'package.json');
  initIn(folder);
  expect(read(folder, 'package.json')).toBe(once);
});

const WINDOWS = '\ufeff{\r\n\t"author": "Zoë"\r\n}\r\n';

test.each([
  ['UTF-8 with a mark', Buffer.from(WINDOWS)],
  ['UTF-16', Buffer.from(WINDOWS, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(WINDOWS, 'utf16le').swap16()],
])('a package.json in %s keeps its text and layout', (_, bytes) => {
  const folder = folderWith({ 'package.json': bytes });
  initIn(folder);
  expect(read(folder, 'package.json')).toMatch(/^\{\r\n\t"author": "Zoë",\r\n\t"scripts"/);
});

test.each([
  ['{"name": ', 'is not valid JSON'],
  ['[]', 'must be an object'],
  ['{"scripts": "build"}', 'scripts must be an object'],
  ['{"a": 1, "a": 2}', 'appears twice'],
  ['{"id": 12345678901234567890}', 'would lose digits'],
  ['{\n"author": "Zoë"}', 'package.json:2: This line is not UTF-8'],
])('nothing is written beside the package.json %j', (text, cause) => {
  const folder = folderWith({ 'package.json': Buffer.from(text, 'latin1') });
  expect(() => initIn(folder)).toThrow(cause);
  expect(readdirSync(folder)).toEqual(['package.json']);
  expect(readFileSync(join(folder, 'package.json'), 'latin1')).toBe(text);
});

test('a project never depends on a bare version, or on a tarball that is gone', () => {
  for (const resolved of [undefined, 'file:gone.tgz']) {
    const lock = JSON.stringify({ packages: { 'node_modules/streambed': { resolved } } });
    const folder = folderWith({ 'node_modules/.package-lock.json': lock });
    expect(() => originOf(join(folder, 'node_modules', 'streambed'))).toThrow('with --from');
  }
  const folder = temporaryFolder();
  expect(() => initIn(folder, { from: '^0.1.0' })).toThrow('--from takes a tarball');
  expect(readdirSync(folder)).toEqual([]);
  initIn(folder, { from: 'git+https://example.com/streambed.git' });
  expect(manifestIn(folder).dependencies.streambed).toBe('git+https://example.com/streambed.git');
});

test('the starter asks for the CDK that the construct needs, and is what the tutorial shows', () => {
  const { devDependencies } = JSON.parse(starter('_package.json'));
  for (const name of ['aws-cdk-lib', 'constructs'])
    expect(devDependencies[name]).toBe(manifestIn(packageFile()).peerDependencies[name]);
  for (const name of ['account.ts', 'stack.mts'])
    expect(read(packageFile('docs', 'tutorial.md'))).toContain(`${name}\n${starter(name)}\`\`\``);
});
