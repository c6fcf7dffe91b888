import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { app, destination } from 'streambed';
import { expect, test } from 'vitest';
import { LOCAL_TABLES } from '../packages/local/storage.ts';
import { bank } from './support/bank.ts';
import { streambed, temporaryFolder } from './support/cli.ts';
import { connect, emptyDatabase } from './support/dynamodb.ts';
import { startBackend } from './support/http.ts';
import { connectPostgres, emptySchema } from './support/postgres.ts';
import { backendOn, range } from './support/stores.ts';
import { listen } from './support/tcp.ts';

const partner = destination('partner', { publish: async () => {} });
const notes = app({ destinations: [partner] });
const STREAMS = [
  [undefined, 'Note-1'],
  ['acme', 'Note-1'],
  ['a#b', "Заметка-'😀"],
];

async function dynamoDb() {
  const database = emptyDatabase();
  const stores = connect(database);
  await stores.events.initialize();
  const store = `dynamodb://${LOCAL_TABLES.events}/${LOCAL_TABLES.state}`;
  const env = {
    ...process.env,
    AWS_ACCESS_KEY_ID: database.accessKeyId,
    AWS_ENDPOINT_URL: database.endpoint,
  };
  return { stores, run: (...words) => streambed([...words, '--store', store], { env }).ended };
}

function streamsIn(stores) {
  const backend = backendOn(stores, notes);
  return Promise.all(STREAMS.map(([tenantId, id]) => backend.as({ tenantId }).streams.load(id)));
}

const noted = (n) => ({
  id: `e${n}`,
  streamId: `Note-${n % 7}`,
  version: Math.floor(n / 7) + 1,
  type: 'Noted',
  data: n,
  metadata: {},
  timestamp: '2020-01-01T00:00:00.000Z',
});
const jsonLines = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join('');

test('DynamoDB to PostgreSQL and back gives equal streams, and an equal log', async () => {
  const [origin, back, { url }] = [await dynamoDb(), await dynamoDb(), emptySchema()];
  const odd = JSON.parse('{"__proto__":{"":1e200},"z":"\\u0000\\ud800\\u009b\\u2028","a":[null]}');
  const messages = [{ destination: 'partner', type: 'Hello', data: odd, deliverAt: new Date(0) }];
  // No sequencer runs, so the export has to find these by itself.
  for (const count of [1, 3, 2]) {
    for (const [tenantId, streamId] of STREAMS) {
      const { streams } = backendOn(origin.stores, notes).as({ tenantId, userId: 'u1' });
      const events = range(count).map(() => ({ type: 'Noted', data: odd, messages }));
      await streams.append(streamId, events, { metadata: { correlationId: 'c', odd } });
    }
  }
  const [first, second, third] = ['1', '2', '3'].map((name) =>
    join(temporaryFolder(), `${name}.jsonl`),
  );
  const succeeded = (text) => ({ code: 0, output: expect.stringContaining(text) });

  expect(await origin.run('export', first)).toEqual(succeeded('Exporting 18 of 18 events (100%)'));
  expect(await streambed(['import', first, '--store', url]).ended).toEqual(
    succeeded('Imported 18 events'),
  );
  expect(await streambed(['export', second, '--store', url, '--json']).ended).toEqual(
    succeeded('{"events":18,"position":18}'),
  );
  expect(await back.run('import', second)).toEqual(succeeded('Imported 18 events'));
  await back.run('export', third);

  const expected = await streamsIn(origin.stores);
  expect(expected.map(({ version }) => version)).toEqual([6, 6, 6]);
  expect(await streamsIn(connectPostgres(url))).toEqual(expected);
  expect(await streamsIn(back.stores)).toEqual(expected);
  const text = readFileSync(first, 'utf8');
  expect([second, third].map((file) => readFileSync(file, 'utf8'))).toEqual([text, text]);
  expect(text).not.toMatch(/[^\P{Cc}\n]/u);
});

test('an import that was killed resumes, and keeps the order of the file', async () => {
  const { url } = emptySchema();
  const events = range(450, 0).map(noted);
  const killed = streambed(['import', '-', '--store', url]);
  killed.child.stdin.write(jsonLines(events.slice(0, 300)));
  await expect.poll(killed.output).toContain('Importing 200 events');
  killed.child.kill('SIGKILL');
  await killed.ended;

  const file = join(temporaryFolder(), 'events.jsonl');
  writeFileSync(file, jsonLines(events));
  expect((await streambed(['import', file, '--store', url, '--json']).ended).output).toContain(
    '{"imported":250,"skipped":200}',
  );
  expect((await backendOn(connectPostgres(url), notes).log.read({ limit: 1000 })).events).toEqual(
    events.map((event, at) => ({ ...event, position: at + 1 })),
  );
});

test('through a running backend: bad lines are named, and no file is lost or left half written', async () => {
  const backend = await startBackend(bank, { kind: 'memory' }, { token: 'T' });
  const cwd = temporaryFolder();
  const run = (...words) =>
    streambed([...words, '--url', backend.url, '--token', 'T'], { cwd }).ended;
  const failed = (text) => ({ code: 1, output: expect.stringContaining(text) });
  const importing = (events) => {
    writeFileSync(join(cwd, 'in.jsonl'), jsonLines(events));
    return run('import', 'in.jsonl');
  };
  try {
    const events = range(1100, 0).map(noted);
    expect(await importing(events.with(700, { ...events[700], type: 7 }))).toEqual(
      failed('Line 701: type: must be a string\nNothing was imported.'),
    );
    expect(await importing(events)).toMatchObject({
      output: expect.stringContaining('Imported 1,100 events.'),
    });
    expect(await importing(events.with(300, { ...events[300], data: 'other' }))).toEqual(
      failed('Line 301: The store has another event as Note-6@43'),
    );

    expect(await run('export', 'in.jsonl')).toEqual(failed('in.jsonl exists'));
    expect(await run('export', 'out.jsonl', '--after', '2000')).toEqual(
      failed('The log ends at position 1100'),
    );
    expect(readdirSync(cwd)).toEqual(['in.jsonl']);
    await run('export', 'in.jsonl', '--force', '--after', '50');
    expect(
      readFileSync(join(cwd, 'in.jsonl'), 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual([
      { streambed: 'export', format: 1, events: 1050 },
      ...events.map((event, at) => ({ ...event, position: at + 1 })).slice(50),
    ]);

    const tenant = backend.with({ authorization: 'Bearer T', 'x-tenant-id': 'acme' });
    expect([
      (await tenant.get('/export')).status,
      (await tenant.post('/import', { events: [] })).status,
    ]).toEqual([403, 403]);
  } finally {
    await backend.stop();
  }
});

test('an export of a schema that is not there fails, and creates none', async () => {
  const { url } = emptySchema();
  const file = join(temporaryFolder(), 'out.jsonl');
  expect(await streambed(['export', file, '--store', url]).ended).toEqual({
    code: 1,
    output: expect.stringContaining('is missing'),
  });
  expect(existsSync(file)).toBe(false);
  await expect(connectPostgres(url).events.ping()).rejects.toThrow('is missing');
});

test('an export that is interrupted leaves no file behind', async () => {
  const folder = temporaryFolder();
  const silent = `http://127.0.0.1:${await listen(() => {})}`;
  const running = streambed(['export', join(folder, 'events.jsonl'), '--url', silent]);
  await expect.poll(() => readdirSync(folder)).toHaveLength(1);
  running.child.kill('SIGINT');
  await running.ended;
  expect(running.child.signalCode).toBe('SIGINT');
  expect(readdirSync(folder)).toEqual([]);
});
