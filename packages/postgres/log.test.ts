import pg from 'pg';
import { app } from 'streambed';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connectPostgres, emptyPostgres, sqlSession } from '../../test/support/postgres.ts';
import { backendOn, range } from '../../test/support/stores.ts';
import { encodeCommits } from './event-rows.ts';

const note = (data) => [{ type: 'Noted', data }];

const commitTo = (streamId, count = 1) => ({
  tenantId: '',
  streamId,
  version: 1,
  timestamp: new Date().toISOString(),
  events: range(count).map((n) => ({
    id: `${streamId}/${n}`,
    type: 'Noted',
    data: n,
    metadata: {},
  })),
});

async function setUp() {
  const stores = await emptyPostgres();
  const { streams, log } = backendOn(stores, app({}));
  const sql = await sqlSession();
  const append = (commits) =>
    sql(`SELECT ${stores.schema}.append($1, NULL)`, [encodeCommits(commits)]);
  return {
    ...stores,
    streams,
    sql,
    append,
    logged: async (after = 0) =>
      (await log.read({ after })).events.map((e) => `${e.position} ${e.streamId}@${e.version}`),
    /** Resolves when another session waits for a lock of this one. */
    async blocksAnother() {
      const waiting =
        'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))';
      await expect.poll(async () => (await sql(waiting)).length).toBeGreaterThan(0);
    },
  };
}

describe('a transaction held open while others commit', () => {
  test.each([
    ['COMMIT', ['3 Slow-1@1', '4 Slow-1@2', '5 Fast-1@3']],
    ['ROLLBACK', ['3 Fast-1@3']],
  ])('holds up nobody, and after %s leaves no hole and is not missed', async (end, rest) => {
    const { streams, sql, append, logged } = await setUp();
    await sql('BEGIN');
    await append([commitTo('Slow-1', 2)]);
    await streams.append('Fast-1', note(1));
    await streams.append('Fast-1', note(2));
    const before = await logged();
    expect(before).toEqual(['1 Fast-1@1', '2 Fast-1@2']);

    await sql(end);
    await streams.append('Fast-1', note(3));
    expect(await logged(2)).toEqual(rest);
    expect(await logged()).toEqual([...before, ...rest]);
  });

  test.each([
    ['COMMIT', ['1 Note-1@1', '2 Note-1@2', '3 Note-1@3']],
    ['ROLLBACK', ['1 Note-1@1']],
  ])('makes a writer of its own stream wait for its %s', async (end, expected) => {
    const { streams, sql, append, logged, blocksAnother } = await setUp();
    await sql('BEGIN');
    await append([commitTo('Note-1', 2)]);
    const rival = streams.append('Note-1', note('rival'));
    await blocksAnother();
    await sql(end);
    expect((await rival).version).toBe(expected.length);
    expect(await logged()).toEqual(expected);
  });

  test('that gives out positions and rolls back has shown them to nobody', async () => {
    const { streams, sql, schema, logged, blocksAnother } = await setUp();
    await streams.append('Note-1', note(1));
    await sql(`BEGIN; SELECT ${schema}.sequence_arrivals()`);
    await streams.append('Note-2', note(1));
    const reading = logged();
    await blocksAnother();
    await sql('ROLLBACK');
    expect(await reading).toEqual(['1 Note-1@1', '2 Note-2@1']);
  });
});

test.each(['read committed', 'serializable'])(
  'racing writers and readers agree on one log, where the default isolation is %s',
  async (level) => {
    const { url } = await emptyPostgres();
    const option = encodeURIComponent(
      `-c default_transaction_isolation=${level.replace(' ', '\\ ')}`,
    );
    const newProcess = () => backendOn(connectPostgres(`${url}&options=${option}`), app({}));
    const writers = range(4).map(async (writer) => {
      const { streams } = newProcess();
      for (const n of range(15)) {
        const ids = [`Note-${(writer + n) % 6}`, `Note-${(writer + n + 3) % 6}`];
        await streams.appendAll(ids.map((streamId) => ({ streamId, events: note(n) })));
      }
    });
    const readers = range(3).map(async () => {
      const seen = [];
      for await (const event of newProcess().log.subscribe({ pollIntervalMs: 2 }))
        if (seen.push(event) === 120) break;
      return seen;
    });
    const [first, ...others] = (await Promise.all([...readers, ...writers])).slice(0, 3);
    expect(first.map(({ position }) => position)).toEqual(range(120));
    expect(others).toEqual([first, first]);
    for (const n of range(6, 0)) {
      const versions = first
        .filter(({ streamId }) => streamId === `Note-${n}`)
        .map((e) => e.version);
      expect(versions).toEqual(range(versions.length));
    }
  },
);

test('a backlog larger than one batch is logged whole, and read in order across pages', async () => {
  const { events, append } = await setUp();
  const commits = range(5100).map((n) => commitTo(`Note-${n}`));
  await append(commits);
  expect(await events.lastPosition()).toBe(5100);
  const read = [];
  for await (const { streamId, position } of events.log(0)) read.push([position, streamId]);
  expect(read).toEqual(commits.map(({ streamId }, at) => [at + 1, streamId]));
});

test('a page of the log touches no more rows than it holds, whatever the statistics', async () => {
  const { events, append, sql, schema } = await setUp();
  await append(range(3000).map((n) => commitTo(`Note-${n}`)));
  await events.lastPosition();
  const statements = vi.spyOn(pg.Client.prototype, 'query');
  onTestFinished(() => statements.mockRestore());
  await events.log(1000).next();
  const [{ text, values }] = statements.mock.lastCall;
  for (const analysed of ['streams', 'commits', 'log']) {
    await sql(`ANALYZE ${schema}.${analysed}`);
    const plan = JSON.stringify(await sql(`EXPLAIN (ANALYZE, FORMAT JSON) ${text}`, values));
    const counts = [
      ...plan.matchAll(/"(?:Actual Rows|Actual Loops|Rows Removed by Filter)":(\d+)/g),
    ];
    expect(Math.max(...counts.map(([, count]) => Number(count))), analysed).toBe(100);
  }
});

test('a page that is cut for its bytes is followed by the rest', async () => {
  const { events, streams } = await setUp();
  for (const _ of range(13)) await streams.append('Note-1', note('x'.repeat(379_000)));
  const versions = [];
  for await (const { version } of events.commitsFrom({ tenantId: '', streamId: 'Note-1' }, 1))
    versions.push(version);
  expect(versions).toEqual(range(13));
});

test('reading an idle log writes nothing, and history cannot be changed', async () => {
  const { streams, sql, schema, logged } = await setUp();
  await streams.append('Note-1', note(1));
  await logged();
  await sql('BEGIN READ ONLY');
  expect(await sql(`SELECT end_position FROM ${schema}.sequence_arrivals()`)).toEqual([
    { end_position: '1' },
  ]);
  await sql('COMMIT');
  for (const table of [`${schema}.commits`, `${schema}.log`]) {
    for (const change of [
      `UPDATE ${table} SET version = 2`,
      `DELETE FROM ${table}`,
      `TRUNCATE ${table}`,
    ])
      await expect(sql(change)).rejects.toThrow('never changed or deleted');
  }
});
