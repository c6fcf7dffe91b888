import { PutItemCommand, ScanCommand } from '@aws-sdk/client-dynamodb';
import { aggregate, app, Collection } from 'streambed';
import { expect, test } from 'vitest';
import { createHandler } from '../../functions/sequencer.ts';
import { account, accountDefinition, bank } from '../../test/support/bank.ts';
import {
  awsError,
  connect,
  emptyDatabase,
  emptyDynamoDb,
  loseReply,
  onFirst,
} from '../../test/support/dynamodb.ts';
import { backendOn, range, recordingLogger } from '../../test/support/stores.ts';
import { freePort } from '../local/dynamodb-local.ts';
import { lambdaContext } from '../local/invocation.ts';
import { LOCAL_TABLES } from '../local/storage.ts';

const failWith = (name, more) => () => Promise.reject(awsError(name, more));

test.each([
  ['PutItem', {}],
  ['TransactWriteItems', { idempotencyKey: 'k' }],
])('a %s whose reply was lost succeeds, and is decided once', async (request, options) => {
  let decisions = 0;
  const { Deposit } = accountDefinition.commands;
  const decide = (...parameters) => ++decisions && Deposit.decide(...parameters);
  const counted = aggregate('Account', {
    ...accountDefinition,
    commands: { Deposit: { ...Deposit, decide } },
  });
  const stores = await emptyDynamoDb();
  stores.intercept(onFirst(request, loseReply));
  const backend = backendOn(stores, app({ aggregates: [counted] }));
  const { events } = await backend.send('Deposit', { id: 'a', amount: 1 }, options);
  expect(stores.requests.filter(({ name }) => name === request)).toHaveLength(2);
  expect([decisions, (await backend.streams.load('Account-a')).events]).toEqual([1, events]);
});

test('a write that lands although every reply is lost leaves the cache safe', async () => {
  const stores = await emptyDynamoDb();
  const backend = backendOn(stores, bank);
  stores.intercept(
    onFirst('PutItem', (_request, send) => send().finally(failWith('TimeoutError')), Infinity),
  );
  await expect(backend.send('Deposit', { id: 'a', amount: 1 })).rejects.toMatchObject({
    code: 'unavailable',
  });
  stores.intercept();
  await backend.send('Deposit', { id: 'a', amount: 10 });
  expect(await backend.stateOf(account, 'a')).toEqual({ version: 2, state: { balance: 11 } });
});

test.each([
  ['PutItem', {}, failWith('TransactionConflictException')],
  ['TransactWriteItems', { idempotencyKey: 'k' }, failWith('TransactionInProgressException')],
  ...['TransactionConflict', 'ThrottlingError'].map((Code) => [
    'TransactWriteItems',
    { idempotencyKey: 'k' },
    failWith('TransactionCanceledException', { CancellationReasons: [{ Code: 'None' }, { Code }] }),
  ]),
])(
  'a %s that meets a transaction or is throttled within one is tried again',
  async (request, options, fault) => {
    const stores = await emptyDynamoDb();
    stores.intercept(onFirst(request, fault, 2));
    expect(
      (await backendOn(stores, bank).send('Deposit', { id: 'a', amount: 1 }, options)).version,
    ).toBe(1);
  },
);

test('throttling, a missing table and a dead endpoint all read as unavailable', async () => {
  const throttled = await emptyDynamoDb();
  throttled.intercept(failWith('ProvisionedThroughputExceededException'));
  const dead = connect({ endpoint: `http://127.0.0.1:${await freePort()}` });
  for (const { events } of [throttled, connect(emptyDatabase()), dead]) {
    await expect(events.ping()).rejects.toMatchObject({ code: 'unavailable' });
  }
});

test('unprocessed keys are asked for again', async () => {
  const stores = await emptyDynamoDb();
  const collection = new Collection(stores.documents, 'things');
  const ids = range(20).map(String);
  await collection.putMany(ids.map((id) => ({ id, data: {} })));
  stores.intercept(async (_request, send) => {
    const reply = await send();
    const [[table, items]] = Object.entries(reply.output.Responses);
    reply.output.UnprocessedKeys = {
      [table]: { Keys: items.splice(1).map(({ pk, sk }) => ({ pk, sk })) },
    };
    return reply;
  });
  expect((await collection.getMany(ids)).map(({ id }) => id)).toEqual(ids);
});

test('a conditional put of a document recognises itself after a lost reply', async () => {
  const stores = await emptyDynamoDb();
  const collection = new Collection(stores.documents, 'things');
  stores.intercept(onFirst('PutItem', loseReply));
  await collection.put('a', {}, { ifVersion: 0 });
  expect((await collection.get('a')).version).toBe(1);
});

test('a document that changes during a query is kept only while it still matches', async () => {
  const stores = await emptyDynamoDb();
  const open = ({ documents }) =>
    new Collection(documents, 'things', { indexes: [{ status: 'string', size: 'number' }] });
  const rival = open(stores.another());
  await rival.putMany(['a', 'b', 'c'].map((id, size) => ({ id, data: { status: 'open', size } })));
  stores.intercept(
    onFirst('BatchGetItem', async (_request, send) => {
      await rival.put('a', { status: 'paid', size: 0 });
      await rival.put('b', { status: 'open', size: 1.5 });
      return send();
    }),
  );
  expect(
    (await open(stores).query({ where: { status: 'open' } })).items.map(({ id }) => id),
  ).toEqual(['b', 'c']);
});

test('an item of a later format is refused, not misread', async () => {
  const stores = await emptyDynamoDb();
  const Item = { pk: { S: '#Note-1' }, version: { N: '1' }, f: { N: '2' } };
  await stores.client.send(new PutItemCommand({ TableName: 'streambed-events', Item }));
  await expect(backendOn(stores, bank).streams.load('Note-1')).rejects.toMatchObject({
    code: 'unsupported_format',
  });
});

test('a repeat waits for its commit, where a query sees half of the transaction', async () => {
  const stores = await emptyDynamoDb();
  const backend = backendOn(stores, bank);
  await backend.send('Deposit', { id: 'a', amount: 111 });
  const send = () => backend.send('Deposit', { id: 'a', amount: 222 }, { idempotencyKey: 'k' });
  const first = await send();
  const earlier = await stores.client.send(
    new ScanCommand({ TableName: LOCAL_TABLES.events, Limit: 1 }),
  );
  stores.intercept(
    onFirst('Query', async () => ({
      output: { Items: earlier.Items, $metadata: {} },
      response: {},
    })),
  );
  expect(await send()).toEqual(first);
});

test('a foreign item in the events table keeps no commit out of the log', async () => {
  const stores = await emptyDynamoDb();
  await stores.client.send(
    new PutItemCommand({
      TableName: LOCAL_TABLES.events,
      Item: { pk: { S: 'test' }, version: { N: '1' } },
    }),
  );
  await backendOn(stores, bank).send('Deposit', { id: 'a', amount: 1 });
  const { Items } = await stores.client.send(new ScanCommand({ TableName: LOCAL_TABLES.events }));
  const Records = Items.map((NewImage) => ({ eventName: 'INSERT', dynamodb: { NewImage } }));
  const logger = recordingLogger();
  const sequencer = createHandler({
    backend: backendOn(stores, bank),
    stores,
    logger,
    environment: {},
    wake: async () => {},
  });

  expect(await sequencer({ Records }, lambdaContext('sequencer'))).toEqual({
    batchItemFailures: [],
  });
  expect(logger.lines).toMatchObject([{ level: 'error' }]);
  expect([await stores.events.lastPosition(), await stores.events.repair()]).toEqual([1, 0]);
});

test('a page stays in order while one of its documents moves', async () => {
  const stores = await emptyDynamoDb();
  const open = ({ documents }) =>
    new Collection(documents, 'notes', { indexes: [{ n: 'number' }] });
  for (const n of range(3)) await open(stores).put(`n${n}`, { n });
  stores.intercept(
    onFirst('BatchGetItem', (_request, send) =>
      open(stores.another()).put('n1', { n: 9 }).then(send),
    ),
  );
  expect((await open(stores).query({ order: 'n' })).items.map(({ data }) => data.n)).toEqual([
    2, 3, 9,
  ]);
});

test('a write that knows of no index still removes the entries of one', async () => {
  const { documents } = await emptyDynamoDb();
  const indexed = new Collection(documents, 'notes', { indexes: [{ n: 'number' }] });
  await indexed.put('a', { n: 1 });
  await new Collection(documents, 'notes').delete('a');
  expect(await indexed.count({ n: 1 })).toBe(0);
});
