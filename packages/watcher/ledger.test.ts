import { memoryStores } from 'streambed/memory';
import { expect, test } from 'vitest';
import { emptyDynamoDb } from '../../test/support/dynamodb.ts';
import { crashing, pod } from '../../test/support/kubernetes.js';
import { failed, span, traces } from '../../test/support/otlp.js';
import { hooked, range } from '../../test/support/stores.ts';
import { watching } from '../../test/support/watcher.ts';

const storm = traces(range(5000).map((n) => failed(n)));
const writesIn = (names) => names.filter((name) => /Put|Write|Delete/.test(name));

test('copies that race on DynamoDB record each signal once between them', async () => {
  const stores = await emptyDynamoDb();
  const pods = range(6).map((n) => pod({ name: `db-${n}`, container: crashing() }));
  const seen = await Promise.all(
    range(4).map((n) =>
      watching({ stores: stores.another() }).see(...pods, traces([failed(0), failed(n)])),
    ),
  );
  const keys = seen.flat().map(({ key }) => key);
  expect([keys.length, new Set(keys).size]).toEqual([11, 11]);
});

test('a storm is two writes, and its retry or healthy input is none', async () => {
  const stores = await emptyDynamoDb();
  const { see } = watching({ stores });
  expect(await stores.requestsOf(() => see(traces([span(1)])))).toEqual([]);
  expect(writesIn(await stores.requestsOf(() => see(pod({ readySince: -600 }))))).toEqual([]);
  expect(writesIn(await stores.requestsOf(() => see(storm)))).toEqual(['PutItem', 'PutItem']);
  expect(writesIn(await stores.requestsOf(() => see(storm)))).toEqual([]);
});

test('a crash between the signals and their checkpoint repeats nothing', async () => {
  const stores = memoryStores();
  const dying = hooked(stores, () => Promise.reject(new Error('Killed')));
  await expect(watching({ stores: dying }).see(storm)).rejects.toThrow('Killed');
  const { see, logged } = watching({ stores });
  expect(await see(storm)).toEqual([]);
  expect(await logged()).toHaveLength(101);
});

test('what was said is remembered by a checkpoint and, should that be lost, by the stream', async () => {
  const stores = memoryStores();
  const { types } = watching({ stores });
  const restarts = range(1100, 3).map((count) => pod({ container: crashing(count) }));
  expect(await types(...restarts)).toHaveLength(1100);
  expect(await types(...restarts)).toEqual([]);
  while (await stores.documents.purge('streambed:watcher:memory'));
  expect(await types(...restarts)).toEqual([]);
  expect(await types(pod({ readySince: -60 }))).toEqual(['PodHealthy']);
});
