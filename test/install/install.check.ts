import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { packageFile } from '../../packages/bundling/package-files.ts';
import { temporaryFolder } from '../support/cli.ts';
import { followTutorial } from './tutorial.ts';
import { terminal } from './user.ts';

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const { exports, version } = readJson(packageFile('package.json'));
const entryPoints = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => join('streambed', path));

function newFolder(name) {
  const folder = join(temporaryFolder(), name);
  mkdirSync(folder);
  return folder;
}

/** A repository of the checkout's files as they are now, committed or not. It holds no build. */
async function repository() {
  const folder = newFolder('streambed');
  const files = await terminal(packageFile()).run('git ls-files -z -co --exclude-standard');
  for (const file of files.split('\0').filter((file) => file && existsSync(packageFile(file))))
    cpSync(packageFile(file), join(folder, file));
  await terminal(folder).run(`
    git init --quiet && git add --all
    git -c user.name=check -c user.email= -c commit.gpgsign=false commit --quiet --message check`);
  return folder;
}

async function expectSampleToRun(user, command) {
  const shop = await user.serve(command);
  expect(shop.output()).toContain('the sample shop');
  await shop.post('/commands/Restock', { sku: 'tea', quantity: 3 });
  expect(await shop.read('/views/stock/tea?after=Stock-tea@1&wait=25')).toEqual({ available: 3 });
  await shop.stop();
}

function expectStackIn(folder) {
  const { Resources, Outputs } = readJson(folder, 'cdk.out', 'Bank.template.json');
  expect(Object.values(Resources).map(({ Type }) => Type)).toContain('AWS::Lambda::Function');
  expect(Object.keys(Outputs)).toContainEqual(expect.stringContaining('Url'));
}

async function expectStarterToWork(user) {
  await user.run('npm install');
  const bank = await user.serve('npm run dev -- --store memory');
  const deposit = await bank.post('/commands/Deposit', { accountId: 'a1', cents: 5 });
  expect(deposit.body).toMatchObject({ streamId: 'Account-a1', version: 1 });
  await bank.stop();
  expect(await user.run('npm test')).toContain('2 passed');
  await user.run('npm run typecheck && npx cdk synth --quiet');
  expectStackIn(user.cwd);
}

/** Strictly, with the declarations themselves checked, and as Node resolves them. */
async function expectTypesOfEveryEntryPoint(user) {
  const imports = entryPoints.map((name, index) => `export * as entry${index} from '${name}';\n`);
  writeFileSync(join(user.cwd, 'entries.mts'), imports.join(''));
  await user.run(
    'npx tsc --ignoreConfig --noEmit --strict --module nodenext --types node entries.mts',
  );
}

test('from a tarball: the tutorial works, and every entry point has types', async () => {
  const downloads = newFolder('my downloads');
  await terminal(packageFile(), { downloads }).run('npm pack --pack-destination "$downloads"');
  const STREAMBED = join(downloads, `streambed-${version}.tgz`);

  const user = terminal(newFolder('my-bank'), { STREAMBED });
  await followTutorial(user);
  expectStackIn(user.cwd);
  expect(readFileSync(join(user.cwd, '.gitignore'), 'utf8')).toContain('.streambed/');
  await expectTypesOfEveryEntryPoint(user);

  const elsewhere = newFolder('elsewhere');
  const bin = join(user.cwd, 'node_modules', '.bin', 'streambed');
  await expectSampleToRun(terminal(elsewhere, { bin }), '"$bin" dev --store memory');
  await terminal(elsewhere, { bin }).run('"$bin" init');
  const { streambed } = readJson(elsewhere, 'package.json').dependencies;
  expect(join(elsewhere, streambed.replace(/^file:/, ''))).toBe(STREAMBED);
});

test('from a git URL: the sample runs on its dependencies alone, and the starter works', async () => {
  const url = `git+${pathToFileURL(await repository())}`;
  const project = join(temporaryFolder(), 'my bank');
  const user = terminal(newFolder('trial'), { url, project });
  await user.run('npm init --yes && npm install "$url"');
  await expectSampleToRun(user, 'npx streambed dev');
  // The CDK is a peer, which those who deploy install.
  for (const name of entryPoints.filter((name) => name !== 'streambed/cdk'))
    await user.run(`node --input-type=module --eval 'import "${name}"'`);

  await user.run('npx streambed init "$project"');
  expect(readJson(project, 'package.json').dependencies.streambed.split('#')).toEqual([
    url,
    expect.stringMatching(/^[\da-f]{40}$/),
  ]);
  // Each install from git builds the package anew, so the starter is tried where it is installed.
  await user.run('npx streambed init');
  await expectStarterToWork(user);
});

test('from a checkout: the starter works', async () => {
  const user = terminal(newFolder('my bank'), { bin: packageFile('bin', 'streambed.js') });
  await user.run('node "$bin" init');
  await expectStarterToWork(user);
});

test("the lock file names no registry but npm's own", () => {
  const { packages } = readJson(packageFile('package-lock.json'));
  const addresses = Object.values(packages).flatMap(({ resolved }) => resolved ?? []);
  expect(addresses.filter((url) => !url.startsWith('https://registry.npmjs.org/'))).toEqual([]);
});
