import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { MongoClient } from 'mongodb';
import { Collection } from 'streambed';
import { mongoDbStores } from 'streambed/mongodb';
import { conformance } from 'streambed/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { launch, temporaryFolder } from '../../test/support/cli.ts';
import { startMingoServer } from '../../test/support/mingo-server.ts';
import { listen } from '../../test/support/tcp.ts';
import { bundleWithApp } from '../bundling/bundle.ts';
import { SAMPLE_APP } from '../bundling/package-files.ts';

const url = process.env.MONGODB_URL;

describe.skipIf(!url)('on the replica set at MONGODB_URL', () => {
  const open = ({ now }) => {
    const database = `streambed-test-${randomUUID()}`;
    onTestFinished(async () => {
      const client = new MongoClient(url);
      await client
        .db(database)
        .dropDatabase()
        .finally(() => client.close());
    });
    return mongoDbStores({ url, database, now }).views;
  };
  for (const { name, run } of conformance.documentStore(open)) test(`DocumentStore ${name}`, run);
});

describe('with the real driver, on a stand-in that answers with mingo', () => {
  const open = async ({ now }) => mongoDbStores({ url: await startMingoServer(), now }).views;
  for (const { name, run } of conformance.documentStore(open)) test(`DocumentStore ${name}`, run);

  test('reads and writes wait for a majority, whatever the URL says', async () => {
    const heard = [];
    const lax = '&readConcernLevel=local&w=1&readPreference=secondary';
    const { views } = mongoDbStores({ url: (await startMingoServer(heard)) + lax });
    onTestFinished(() => views.close());
    await new Collection(views, 'notes').put('a', {});
    expect(heard.filter(({ find, insert }) => find ?? insert)).toMatchObject([
      { readConcern: { level: 'majority' } },
      { writeConcern: { w: 'majority' } },
    ]);
  });

  test('a view is projected and queried from a bundle', async () => {
    const folder = temporaryFolder();
    const program = `
      import { createBackend } from 'streambed';
      import { memoryStores } from 'streambed/memory';
      import { mongoDbStores } from 'streambed/mongodb';
      import shop from './app.ts';
      const backend = createBackend(shop, { ...memoryStores(), ...mongoDbStores({ url: process.argv[2] }) });
      await backend.send('CreateOrder', { orderId: '1', customerId: 'c1' });
      await backend.catchUp();
      console.log((await backend.view('orders').query({ where: { status: 'open' } })).items[0].customerId);
      await backend.close();`;
    bundleWithApp({ contents: program, appFile: SAMPLE_APP, outdir: folder });
    const run = launch(process.execPath, [join(folder, 'index.mjs'), await startMingoServer()]);
    expect(await run.ended).toEqual({ code: 0, output: 'c1\n' });
  });
});

test('a server that hangs up is unavailable and is tried again, and no password is told', async () => {
  let connections = 0;
  const port = await listen((socket) => ++connections && socket.destroy());
  const { views } = mongoDbStores({
    url: `mongodb://app:hunter2@127.0.0.1:${port}/shop?serverSelectionTimeoutMS=300`,
  });
  for (const use of [() => views.ping(), () => views.purge('things')]) {
    const before = connections;
    const error = await use().catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'unavailable' });
    expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
    expect(connections).toBeGreaterThan(before);
  }
  await views.close();
  await expect(views.ping()).rejects.toMatchObject({ code: 'store_closed' });
});
