import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { app, inbound, saga } from 'streambed';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import shop from '../examples/shop/app.ts';
import { localClient } from '../packages/local/storage.ts';
import { account } from './support/bank.ts';
import { emptyDatabase } from './support/dynamodb.ts';
import { httpClient, startBackend } from './support/http.ts';

async function running(application, store = { kind: 'memory' }) {
  const backend = await startBackend(application, store);
  onTestFinished(backend.stop);
  const sqs = new SQSClient(localClient(backend.sqsUrl));
  const bus = new EventBridgeClient(localClient(backend.busUrl));
  return {
    ...backend,
    enqueue: (name, body) =>
      sqs.send(
        new SendMessageCommand({
          QueueUrl: `${backend.sqsUrl}/000000000000/inbound-${name}`,
          MessageBody: JSON.stringify(body),
        }),
      ),
    putEvents: (...Entries) => bus.send(new PutEventsCommand({ Entries })),
    onBus: async () => (await httpClient(backend.busUrl).read('/')).events,
  };
}

test('a delivery comes by queue, a payment by bus, and the paid order goes out on the bus', async () => {
  const backend = await running(shop, { kind: 'dynamodb', ...emptyDatabase() });
  const { post, read, enqueue, putEvents, onBus } = backend;
  await enqueue('deliveries', { sku: 'tea', quantity: 5 });
  await expect.poll(() => read('/views/stock/tea')).toEqual({ available: 5 });
  await post('/commands/CreateOrder', { orderId: '1', customerId: 'c1' });
  await post('/commands/AddItem', { orderId: '1', sku: 'tea', quantity: 2, price: 350 });
  await post('/commands/PlaceOrder', { orderId: '1' });
  await expect.poll(() => read('/views/orders/1')).toMatchObject({ status: 'reserved' });

  const payment = { Source: 'payments', DetailType: 'PaymentReceived' };
  await putEvents(
    { ...payment, Source: 'another', Detail: '{}' },
    { ...payment, Detail: '{"orderId":"1","note":"🫖"}' },
  );
  const published = async () =>
    (await onBus()).filter(({ source }) => source === 'shop').map((event) => event['detail-type']);
  await expect.poll(published).toEqual(['OrderPlaced', 'OrderReserved', 'OrderPaid']);
  expect(await read('/views/stock/tea')).toEqual({ available: 3 });
  expect(backend.logger.lines.filter(({ level }) => level !== 'info')).toEqual([]);
});

test('a new build gets its queues, and its timer fires by a wake-up of its own', async () => {
  const { deploy, enqueue, read } = await running(app({ aggregates: [account] }));
  const fee = saga('fee', {
    from: [account],
    to: [account],
    startedBy: ['Deposited'],
    initial: () => ({}),
    on: { Deposited: () => ({ timers: { charge: { seconds: 1 } } }) },
    onTimer: {
      charge: (_state, { id }) => ({
        send: [{ type: 'Withdraw', input: { id, amount: 1 } }],
        complete: true,
      }),
    },
  });
  const feed = inbound('feed', {
    data: z.any(),
    to: [account],
    command: (input) => ({ type: 'Deposit', input }),
  });
  await deploy({
    app: app({ aggregates: [account], sagas: [fee], inbound: [feed] }),
    buildId: 'next',
  });
  await enqueue('feed', { id: 'a', amount: 10 });
  // The wait ends before the next sweep.
  await expect
    .poll(() => read('/streams/Account-a/state'), { timeout: 50_000 })
    .toMatchObject({ state: { balance: 9 } });
});

test("the bus keeps EventBridge's limits, and its silence about another bus", async () => {
  const { putEvents, onBus } = await running(app({}));
  const entry = { Source: 's', DetailType: 't', Detail: '{}' };
  await expect(putEvents(...Array(11).fill(entry))).rejects.toMatchObject({
    name: 'ValidationException',
  });
  const large = { ...entry, Detail: JSON.stringify({ text: 'x'.repeat(600_000) }) };
  await expect(putEvents(large, large)).rejects.toThrow(/total size/);
  expect(
    await putEvents({ ...entry, Detail: '[' }, { ...entry, EventBusName: 'another' }),
  ).toMatchObject({
    FailedEntryCount: 1,
    Entries: [{ ErrorCode: 'MalformedDetail' }, { EventId: expect.any(String) }],
  });
  expect(await onBus()).toEqual([]);
});

test('the bus and the queues refuse foreign pages and hosts', async () => {
  const { busUrl, sqsUrl } = await running(app({}));
  for (const url of [busUrl, sqsUrl]) {
    for (const headers of [{ origin: 'https://example.com' }, { host: 'example.com' }]) {
      expect(await httpClient(url).post('/', {}, headers)).toMatchObject({ status: 403 });
    }
  }
});
