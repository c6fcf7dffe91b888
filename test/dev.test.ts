import { execSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { launch, streambed, temporaryFolder } from './support/cli.ts';
import { range } from './support/stores.ts';

test('npm start keeps every acknowledged command through a kill -9 under load', async () => {
  const flags = ['--port', '0', '--data', temporaryFolder()];
  const npmStart = () => launch('npm', ['start', '--ignore-scripts', '--', ...flags]);
  const first = npmStart();
  const before = await first.ready();
  const printed = first.output().match(/curl .*/g);
  expect(printed.map((line) => JSON.parse(execSync(line, { stdio: 'pipe' })))).toMatchObject([
    { version: 1 },
    { status: 'open' },
  ]);

  const rival = await streambed(['dev', ...flags]).ended;
  expect(rival).toEqual({ code: 1, output: expect.stringContaining('Another backend is using') });

  const acknowledged = [];
  const keepAdding = async () => {
    for (const _ of range(2000)) {
      const { body } = await before.post('/commands/AddItem', {
        orderId: '1',
        sku: 'tea',
        quantity: 1,
        price: 5,
      });
      if (acknowledged.push(body.events[0].id) === 60) first.child.kill('SIGKILL');
    }
  };
  await Promise.allSettled(range(4).map(keepAdding));
  await first.ended;

  const after = await npmStart().ready();
  const { version, events } = await after.read('/streams/Order-1?limit=1000');
  expect(events.map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged));
  expect(await after.read(`/views/demand/tea?after=Order-1@${version}&wait=25`)).toEqual({
    quantity: version - 1,
  });
  expect((await after.read('/log?limit=1000')).events).toEqual(
    events.map((event) => ({ ...event, position: event.version })),
  );
});

test('without Java it says so and runs in memory, unless DynamoDB was asked for', async () => {
  const options = { cwd: temporaryFolder(), env: { ...process.env, PATH: temporaryFolder() } };
  const fallback = streambed(['dev', '--port', '0'], options);
  const backend = await fallback.ready();
  expect(fallback.output()).toContain(
    'needs Java 17 or later, which was not found, so the store is memory',
  );
  expect((await backend.post('/commands/Restock', { sku: 'tea', quantity: 1 })).status).toBe(200);

  expect(await streambed(['dev', '--store', 'dynamodb'], options).ended).toEqual({
    code: 1,
    output: expect.stringContaining('needs Java'),
  });
  const { port } = new URL(backend.url);
  expect(await streambed(['dev', '--port', port], options).ended).toEqual({
    code: 1,
    output: expect.stringContaining(`Port ${port} is in use`),
  });
});

test('a page of another origin, or a request for another host, can neither read nor write', async () => {
  const backend = await streambed(['dev', '--port', '0', '--store', 'memory']).ready();
  const { port } = new URL(backend.url);
  const restock = (headers) =>
    backend.post('/commands/Restock', { sku: 'a', quantity: 1 }, headers);
  for (const headers of [
    { Origin: 'https://example.com' },
    { Origin: 'null' },
    { Origin: 'http://127.0.0.1:1' },
    { Host: `localhost.example.com:${port}` },
    { Host: `example.com:${port}`, Origin: `http://example.com:${port}` },
  ]) {
    const refused = { status: 403, body: { code: 'forbidden' } };
    expect(await restock(headers)).toMatchObject(refused);
    expect(await backend.get('/log', headers)).toMatchObject(refused);
  }
  const own = { Host: `localhost:${port}`, Origin: `http://localhost:${port}` };
  expect((await restock(own)).body.version).toBe(1);
});
