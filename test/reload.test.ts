import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { streambed, temporaryFolder } from './support/cli.ts';

const APP = `import { aggregate, app } from 'streambed';
import { word } from './word.ts';

const anything = { '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } };
const talk = aggregate('Talk', {
  events: { Said: anything },
  initial: () => ({}),
  evolve: { Said: (state) => state },
  commands: { Say: { input: anything, id: () => '1', decide: () => [{ type: 'Said', data: { word } }] } },
});
export default app({ aggregates: [talk] });
`;
const BAD_PATTERN = `import { app, inbound } from 'streambed';
const data = { '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } };
const pattern = { source: [{ nearly: 'a' }] };
export default app({ inbound: [inbound('a', { pattern, data, to: [], command: () => {} })] });
`;
const saying = (word) => `export const word = '${word}';\n`;

function startProject(files) {
  const cwd = join(temporaryFolder(), 'my app (né #1, 100%)');
  const path = (name) => join(cwd, name);
  /** By a rename, as many editors do. */
  const save = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(`${name}~`), content);
    renameSync(path(`${name}~`), path(name));
  };
  for (const [name, content] of Object.entries(files)) save(name, content);
  const dev = streambed(['dev', '--port', '0', '--store', 'memory'], { cwd });
  /** What is printed in answer to a change. */
  const reportOn = async (change) => {
    const before = dev.output().length;
    const printed = () => dev.output().slice(before);
    change();
    await expect.poll(printed).toMatch(/(Reloaded|good build)\.\n$/);
    return printed();
  };
  return { dev, path, save, reportOn };
}

const say = async (backend) => (await backend.post('/commands/Say', {})).body.events[0].data.word;

test('each change to an imported file is served, on the same port and data', async () => {
  const { dev, path, save } = startProject({ 'app.ts': APP, 'word.ts': saying('first') });
  const backend = await dev.ready();
  const serves = (word) => expect.poll(() => say(backend)).toBe(word);
  await serves('first');

  writeFileSync(path('word.ts'), saying('in place'));
  await serves('in place');
  save('word.ts', saying('renamed'));
  await serves('renamed');

  save('word.ts', "export * from './new/deep.ts';");
  await expect.poll(dev.output).toContain('word.ts:1: Could not resolve "./new/deep.ts"');
  save('new/deep.ts', saying('was missing'));
  await serves('was missing');

  rmSync(path('app.ts'));
  await expect.poll(dev.output).toMatch(/Could not resolve ".*app\.ts"/);
  save('new/deep.ts', Buffer.from(`\ufeff${saying('café')}`, 'utf16le'));
  save('app.ts', `\ufeff${APP.replaceAll('\n', '\r\n')}`);
  await serves('café');

  const { events } = await backend.read('/streams/Talk-1?limit=1000');
  expect([...new Set(events.map(({ data }) => data.word))]).toEqual([
    'first',
    'in place',
    'renamed',
    'was missing',
    'café',
  ]);
});

test('a broken change is reported with file and line, and the last good build stays', async () => {
  const { dev, save, reportOn } = startProject({ 'app.ts': APP, 'word.ts': saying('good') });
  const backend = await dev.ready();
  const fails = 'function fail() {\n  throw new RangeError("no");\n}\nexport const word = fail();';
  const faults = [
    ['word.ts', '\nexport const word = ;', 'word.ts:2: Unexpected ";"\n    export const word = ;'],
    [
      'word.ts',
      Buffer.from(`\n\n${saying('café')}`, 'latin1'),
      'word.ts:3: This line is not UTF-8',
    ],
    ['word.ts', fails, 'word.ts:2: RangeError: no\n    from word.ts:4\nStill'],
    ['word.ts', "export * from 'streambed/nope';", 'word.ts:1: Could not resolve "streambed/nope"'],
    ['word.ts', `${saying('bad')}throw '\\x1b';`, "app.ts: Loading threw '\\x1B'"],
    ['word.ts', "export * from 'node:nope';", `word.ts:1: Node ${process.version} has no module`],
    ['word.ts', `${saying('bad')}await import('node:nope');`, 'app.ts: Error'],
    ['word.ts', "export { nope as word } from 'node:fs';", 'app.ts: SyntaxError'],
    ['app.ts', BAD_PATTERN, 'In an event pattern'],
    ['app.ts', "\nimport { ap } from 'streambed';\nap();", 'app.ts:2: No matching export'],
    [
      'app.ts',
      "import { app } from 'streambed';\n\nexport default app({ source: '' });",
      'app.ts:3: TypeError',
    ],
    ['app.ts', '\nexport default {};\nexport const a = 1;', 'app.ts:2: The app file must have'],
  ];
  for (const [file, content, report] of faults) {
    expect((await reportOn(() => save(file, content))).slice(0, report.length)).toBe(report);
    expect(await say(backend)).toBe('good');
  }
  save('word.ts', saying('mended'));
  expect(await reportOn(() => save('app.ts', APP))).toBe('Reloaded.\n');
  expect(await say(backend)).toBe('mended');
});

test('an app that is broken at the start ends the command', async () => {
  const { dev } = startProject({ 'app.ts': APP, 'word.ts': `${saying('')}JSON.parse('{');` });
  expect(await dev.ended).toEqual({
    code: 1,
    output: expect.stringMatching(/^word\.ts:2: SyntaxError: .*\n$/),
  });
});
