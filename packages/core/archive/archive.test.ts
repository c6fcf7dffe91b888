import { app } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { describe, expect, test, vi } from 'vitest';
import shop from '../../../examples/shop/app.ts';
import { bankWith, deposits, outboxRig, receiver } from '../../../test/support/outbox.ts';
import { backendOn, range, STORES } from '../../../test/support/stores.ts';

const plain = (stores = memoryStores()) => backendOn(stores, app({}));
const exported = async (backend) => (await backend.archive.export()).events;

const line = (streamId, version, more = {}) => ({
  id: `${streamId}/${version}`,
  streamId,
  version,
  type: 'Noted',
  data: version,
  metadata: {},
  timestamp: '2020-01-01T00:00:00.000Z',
  ...more,
});

describe.each(STORES)('%s', (_name, open) => {
  test('neither routes nor appended messages of history are sent, to any destination, ever', async () => {
    const [first, later] = [receiver('first'), receiver('later')];
    const { deploy } = await outboxRig(open);
    const { backend, deposit, run } = deploy(bankWith(deposits(first.destination)));
    const messages = ['first', 'later'].map((destination) => ({
      destination,
      type: 'Hello',
      data: { amount: 1 },
    }));
    const deposited = { type: 'Deposited', data: { amount: 1 }, messages };
    await backend.archive.import([line('Account-a', 1, deposited)]);
    await run();
    await deposit('a', 2);
    await backend.archive.import([line('Account-b', 1, deposited)]);
    await run();
    expect(first.amounts()).toEqual([2]);

    // A new destination reads the whole log.
    await deploy(bankWith(deposits(later.destination))).run();
    expect(later.amounts()).toEqual([2]);
  });

  test('an import that fails at any write is completed by the next', async () => {
    const lines = [
      line('A', 1),
      line('B', 1, { commitSize: 2 }),
      line('B', 2),
      line('A', 2),
      line('A', 3),
    ];
    for (const survived of range(3, 0)) {
      const stores = await open();
      const { archive } = plain(stores);
      const write = stores.events.write.bind(stores.events);
      let writes = 0;
      const failing = vi.spyOn(stores.events, 'write').mockImplementation(async (commits) => {
        const result = await write(commits);
        if (writes++ === survived) throw new Error('Crash');
        return result;
      });
      await expect(archive.import(lines)).rejects.toThrow('Crash');
      failing.mockRestore();
      expect(await archive.import(lines)).toEqual({
        imported: 2 - survived,
        skipped: 3 + survived,
      });
      await stores.settle();
      expect((await archive.export()).events.map(({ id }) => id).sort()).toEqual(
        lines.map(({ id }) => id).sort(),
      );
    }
  });

  test('a second import that gets some of the events in first makes this one lose none', async () => {
    const stores = await open();
    const lines = [line('A', 1), line('B', 1), line('B', 2)];
    vi.spyOn(stores.events, 'write').mockImplementationOnce(async (commits) => {
      await plain(stores.another()).archive.import(lines.slice(0, 1));
      return stores.events.write(commits);
    });
    await plain(stores).archive.import(lines);
    expect((await plain(stores).streams.load('B')).events).toEqual(lines.slice(1));
  });
});

test('history that lies between two failed messages is not sent with their retry', async () => {
  const partner = receiver();
  const { clock, deploy } = await outboxRig(STORES[0][1]);
  const { backend, deposit, run } = deploy(bankWith(deposits(partner.destination)));
  partner.refuse = () => new Error('Down');
  const [{ timestamp }] = (await deposit('a', 1)).events;
  await backend.archive.import([
    line('Account-a', 2, { type: 'Deposited', data: { amount: 2 }, timestamp }),
  ]);
  await deposit('a', 3);
  await run();
  partner.refuse = () => undefined;
  clock.advance(60_000);
  await run();
  expect(partner.amounts()).toEqual([1, 3]);
});

test('history fills views and starts no saga, and new events still do', async () => {
  const place = async (backend, orderId) => {
    await backend.send('CreateOrder', { orderId, customerId: 'c1' });
    await backend.send('AddItem', { orderId, sku: 'tea', quantity: 1, price: 100 });
    await backend.send('PlaceOrder', { orderId });
  };
  const [source, target] = range(2).map(() => backendOn(memoryStores(), shop));
  await source.send('Restock', { sku: 'tea', quantity: 5 });
  await place(source, 'old');
  await target.archive.import(await exported(source));
  await place(target, 'new');
  await target.catchUp({ only: 'saga' });
  await target.catchUp({ only: 'projection' });
  expect((await target.view('orders').query()).items).toMatchObject([
    { id: 'new', status: 'reserved' },
    { id: 'old', status: 'placed' },
  ]);
  expect((await target.sagas.list()).items).toMatchObject([{ id: 'new' }]);
});

test('pages hold whole commits, and lead to the end', async () => {
  const source = plain();
  for (const count of [999, 3, 1])
    await source.streams.append(
      'Note-1',
      range(count).map((data) => ({ type: 'Noted', data })),
    );
  const first = await source.archive.export();
  expect([first.events.length, first.end, first.next]).toEqual([1002, 1003, 1002]);
  expect(await source.archive.export({ after: 1002 })).toEqual({
    events: [expect.objectContaining({ position: 1003 })],
    end: 1003,
  });
  expect((await source.archive.export({ after: 1000 })).events[0]).toMatchObject({
    position: 1000,
    commitSize: 3,
  });
});

test.each([
  ['An event must be a JSON object', [1]],
  ['id: must be a string', line('B', 1, { id: undefined })],
  ['streamId: must not hold control characters', line('B\n', 1)],
  ['version: must be a whole number', line('B', '1')],
  ['data: is missing', line('B', 1, { data: undefined })],
  ['metadata: must be an object', line('B', 1, { metadata: null })],
  ['tenantId: must not be empty', line('B', 1, { metadata: { tenantId: '' } })],
  ['metdata: is not one of the fields', line('B', 1, { metdata: {} })],
  [
    'messages.0.deliverAt: must be a valid Date',
    line('B', 1, { messages: [{ destination: 'a', type: 'T', data: 1, deliverAt: 'soon' }] }),
  ],
  ['timestamp: must be a time with a zone', line('B', 1, { timestamp: '2020-02-30T00:00:00Z' })],
  ['timestamp: must be a time with a zone', line('B', 1, { timestamp: '2020-01-01T00:00:00' })],
  ['timestamp: would lose digits', line('B', 1, { timestamp: '2020-01-01T00:00:00.000001Z' })],
  ['timestamp: is earlier than that of A@1', line('A', 2, { timestamp: '2019-01-01T00:00:00Z' })],
  ['version: A must go on with 2, not 3', line('A', 3)],
  ['version: A must go on with 2, not 1', line('A', 1)],
  ['version: B must go on with 1, not 2', line('B', 2)],
  ['The commit is larger than', line('B', 1, { data: 'x'.repeat(380_000) })],
  ['The store has another event as Taken@1', line('Taken', 1, { data: 'mine' })],
])('a bad event is named, and nothing is stored: %s', async (problem, bad) => {
  const backend = plain();
  await backend.archive.import([line('Taken', 1)]);
  await expect(backend.archive.import([line('A', 1), bad])).rejects.toMatchObject({
    field: 'events.1',
    message: expect.stringContaining(problem),
  });
  expect(await backend.log.lastPosition()).toBe(1);
});

test('a commit is taken whole or not at all', async () => {
  const start = line('A', 1, { commitSize: 2 });
  for (const rest of [[], [line('B', 2)], [line('A', 2, { timestamp: '2021-01-01T00:00:00Z' })]])
    await expect(plain().archive.import([start, ...rest])).rejects.toThrow(
      'events.1: A@2 must come here',
    );
});

test('a time in another zone is the same time', async () => {
  const backend = plain();
  await backend.archive.import([line('A', 1, { timestamp: '2020-01-01 05:45:00.000000+05:45' })]);
  expect((await backend.streams.load('A')).events).toEqual([line('A', 1)]);
});
