import { inspect } from 'node:util';
import { app, Collection, transact } from 'streambed';
import { expect, test } from 'vitest';
import { bank } from '../../test/support/bank.ts';
import { connectPostgres, emptyPostgres, sqlSession } from '../../test/support/postgres.ts';
import { backendOn, fakeClock, range } from '../../test/support/stores.ts';
import { listen, unreliableWayTo } from '../../test/support/tcp.ts';

const deposit = { id: 'a', amount: 1 };

test('a write whose answer is lost takes effect once', async () => {
  const way = await unreliableWayTo((await emptyPostgres()).url);
  const stores = connectPostgres(way.url);
  const backend = backendOn(stores, bank);
  for (const [at, idempotencyKey] of [undefined, 'k'].entries()) {
    way.loseReplyTo('.append(');
    expect(await backend.send('Deposit', deposit, { idempotencyKey })).toMatchObject({
      version: at + 1,
    });
  }
  expect(await stores.events.lastPosition()).toBe(2);

  const notes = new Collection(stores.documents, 'notes');
  for (const condition of [{ ifVersion: 0 }, {}]) {
    way.loseReplyTo('.write_documents(');
    await notes.put('a', {}, condition);
  }
  expect(await notes.get('a')).toMatchObject({ version: 2 });

  way.loseReplyTo('.write_documents(');
  await transact(stores.documents, [notes.toDelete('a', { ifVersion: 2 }), notes.toPut('b', {})]);
  expect(await notes.getMany(['a', 'b'])).toMatchObject([undefined, { version: 1 }]);
  expect(way.lost()).toBe(5);
});

test('the pool keeps to its size, and outlives the end of its connections', async () => {
  const { url, schema } = await emptyPostgres();
  const backend = backendOn(
    connectPostgres(`${url}&maxConnections=3&application_name=${schema}`),
    bank,
  );
  const depositToMany = () =>
    Promise.all(range(12).map((n) => backend.send('Deposit', { id: `${n}`, amount: 1 })));
  await depositToMany();
  const endAll =
    'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = $1';
  expect(await (await sqlSession())(endAll, [schema])).toHaveLength(3);
  await depositToMany();
  expect(await backend.log.lastPosition()).toBe(24);
});

test('a server that hangs, hangs up or refuses the login is unavailable, and no password is told', async () => {
  const { url, schema } = await emptyPostgres();
  const at = (port) => `postgres://app:s3cr%2Ft@127.0.0.1:${port}/shop?connectTimeoutMs=200`;
  const wrongLogin = url.replace(/\/\/.*@/, '//s3cr%2Ft:s3cr%2Ft@');
  for (const broken of [
    at(await listen(() => {})),
    at(await listen((socket) => socket.destroy())),
    wrongLogin,
  ]) {
    const error = await connectPostgres(broken)
      .events.ping()
      .catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'unavailable' });
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('s3cr');
  }

  await (await sqlSession())(`BEGIN; LOCK ${schema}.commits`);
  const impatient = backendOn(connectPostgres(url, { queryTimeoutMs: 200 }), bank);
  await expect(impatient.streams.load('Note-1')).rejects.toMatchObject({ code: 'unavailable' });
});

test('expired receipts and documents are cleared away by later ones', async () => {
  const clock = fakeClock();
  const stores = await emptyPostgres({ now: clock.now });
  const { streams } = backendOn(stores, app({}), { now: clock.now });
  const notes = new Collection(stores.documents, 'notes', { indexes: [{ n: 'number' }] });
  const write = async (key) => {
    await streams.append('Note-1', [{ type: 'Noted', data: 1 }], { idempotencyKey: key });
    await notes.put(key, { n: 1 }, { expiresAt: clock.now() + 86_400_000 });
  };
  await notes.put('lasting', { n: 1 });
  await write('old');
  clock.advance(86_400_000 + 3_600_001);
  await write('new');

  const sql = await sqlSession();
  const column = async (name, table) =>
    (await sql(`SELECT ${name} FROM ${stores.schema}.${table} ORDER BY 1`)).map((row) => row[name]);
  expect(await column('key', 'receipts')).toEqual(['caller:new']);
  expect(await column('id', 'documents')).toEqual(['lasting', 'new']);
  expect(await column('id', 'index_entries')).toEqual(['lasting', 'new']);
});
