import { StreambedError } from 'streambed';
import { describe, expect, test } from 'vitest';
import shop from '../examples/shop/app.ts';
import { aroundWrites, HOUR, sagaRig } from './support/sagas.ts';
import { backendOn, range, STORES } from './support/stores.ts';

const PAYMENT_MS = 15 * 60_000;

async function place(session, orderId, skus) {
  await session.send('CreateOrder', { orderId, customerId: 'c1' });
  for (const sku of skus) await session.send('AddItem', { orderId, sku, quantity: 1, price: 100 });
  await session.send('PlaceOrder', { orderId });
}

async function sentByCheckout(session) {
  const { events } = await session.log.read({ limit: 1000 });
  return events.filter(({ metadata }) => metadata.userId === 'saga:checkout');
}

/** Each gives what a process sees of its `at`th write, and of those after it. */
const MISHAPS = {
  'a crash before': (nth, at, write) => (nth < at ? write() : Promise.reject(new Error('Crash'))),
  async 'a crash after'(nth, at, write) {
    const result = nth <= at && (await write());
    if (nth >= at) throw new Error('Crash');
    return result;
  },
  async 'a lost reply to'(nth, at, write) {
    const result = await write();
    if (nth === at) throw new StreambedError('unavailable', 'Crash');
    return result;
  },
};

const STORIES = {
  'runs out of stock': {
    skus: ['tea', 'jam', 'none'],
    effects: {
      'Stock-tea': ['StockReserved', 'StockReleased'],
      'Stock-jam': ['StockReserved', 'StockReleased'],
      'Order-1': ['OrderCancelled'],
    },
  },
  'is not paid in time': {
    skus: ['tea'],
    effects: {
      'Stock-tea': ['StockReserved', 'StockReleased'],
      'Order-1': ['OrderReserved', 'OrderCancelled'],
    },
  },
};

/** Runs a story once for each write that it makes, with the mishap at that write. */
async function survivesAtEveryWrite(open, mishap, { skus, effects }) {
  const rig = await sagaRig(shop, open);
  await rig.run();
  for (let at = 1; ; at++) {
    const tenantId = `t${at}`;
    const session = rig.backend.as({ tenantId });
    for (const sku of skus.filter((sku) => sku !== 'none'))
      await session.send('Restock', { sku, quantity: 5 });
    await place(session, '1', skus);

    let writes = 0;
    rig.deploy(
      shop,
      aroundWrites(rig.stores, (write) => mishap(++writes, at, write)),
    );
    await rig.run(PAYMENT_MS).catch((error) => expect(error.message).toBe('Crash'));
    rig.deploy(shop);
    await rig.run(HOUR);

    const actual = {};
    for (const { streamId, type } of await sentByCheckout(session))
      actual[streamId] = [...(actual[streamId] ?? []), type];
    const { status, fault } = await rig.backend.sagas.get({ saga: 'checkout', id: '1', tenantId });
    expect({ at, actual, status, fault }).toEqual({ at, actual: effects, status: 'compensated' });
    if (writes < at) return writes;
  }
}

const [MEMORY, DYNAMODB] = STORES;

describe.each(Object.entries(MISHAPS))(
  '%s any write loses no command and repeats no effect',
  (_what, mishap) => {
    test.each(Object.entries(STORIES))('when an order %s', async (_story, story) => {
      expect(await survivesAtEveryWrite(MEMORY[1], mishap, story)).toBeGreaterThanOrEqual(9);
    });
  },
);

test('on DynamoDB, a crash after any write loses no command and repeats no effect', async () => {
  const writes = await survivesAtEveryWrite(
    DYNAMODB[1],
    MISHAPS['a crash after'],
    STORIES['is not paid in time'],
  );
  expect(writes).toBeGreaterThanOrEqual(9);
});

test.each([
  [...MEMORY, 60],
  [...DYNAMODB, 12],
])(
  'on %s, orders that race for scarce stock never oversell, and give back what they held',
  async (_name, open, count) => {
    const rig = await sagaRig(shop, open);
    const { backend, stores, clock } = rig;
    const supply = { tea: 3 + count / 3, jam: 3 + count / 4 };
    for (const [sku, quantity] of Object.entries(supply))
      await backend.send('Restock', { sku, quantity });
    const ids = range(count).map(String);
    const placeAll = (some) =>
      Promise.all(some.map((id) => place(backend, id, id % 2 ? ['tea', 'jam'] : ['jam', 'tea'])));
    // Rivals can each hold what the other lacks and all lose, so three are sure of their stock.
    await placeAll(ids.slice(0, 3));
    await rig.run();
    await placeAll(ids.slice(3));
    const copies = range(2).map(() => backendOn(stores.another(), shop, { now: clock.now }));
    const race = async (...requests) => {
      await stores.settle();
      const refusable = (send) =>
        send().catch((error) => expect(error.reason).toBe('wrong_status'));
      await Promise.all([
        ...copies.map((copy) => copy.catchUp({ only: 'saga' })),
        ...requests.map(refusable),
      ]);
    };
    const ordersThatAre = async (status) => {
      await stores.settle();
      await backend.catchUp({ only: 'projection' });
      return (await backend.view('orders').query({ where: { status } })).items.map(({ id }) => id);
    };
    const pay = (orderId) => () => backend.send('PayOrder', { orderId });
    const cancel = (orderId) => () => backend.send('CancelOrder', { orderId, reason: 'No thanks' });

    await race(cancel('4'));
    const [early, unpaid, ...lastMoment] = await ordersThatAre('reserved');
    await pay(early)();
    clock.advance(PAYMENT_MS);
    await race(...lastMoment.map(pay));
    await rig.run(HOUR);

    const [paid, cancelled] = [await ordersThatAre('paid'), await ordersThatAre('cancelled')];
    expect([...paid, ...cancelled].sort()).toEqual(ids.toSorted());
    expect([paid.includes(early), cancelled.includes(unpaid)]).toEqual([true, true]);
    const events = await sentByCheckout(backend);
    for (const [sku, quantity] of Object.entries(supply)) {
      const holders = new Set();
      for (const { type, data } of events.filter(({ streamId }) => streamId === `Stock-${sku}`)) {
        expect(holders.has(data.orderId)).toBe(type === 'StockReleased');
        holders[type === 'StockReserved' ? 'add' : 'delete'](data.orderId);
        expect(holders.size).toBeLessThanOrEqual(quantity);
      }
      expect([...holders].sort()).toEqual(paid.toSorted());
      expect(await backend.view('stock').get(sku)).toEqual({ available: quantity - paid.length });
    }
    expect((await backend.sagas.list({ status: 'completed' })).items).toHaveLength(paid.length);
    expect((await backend.sagas.list({ status: 'compensated' })).items).toHaveLength(
      cancelled.length,
    );
  },
);

test('a payment that lands just before the cancellation keeps its stock', async () => {
  const rig = await sagaRig(shop);
  const customer = rig.backend;
  await customer.send('Restock', { sku: 'tea', quantity: 1 });
  await place(customer, '1', ['tea']);
  await rig.run();
  let writes = 0;
  rig.deploy(
    shop,
    aroundWrites(rig.stores, async (write) => {
      if (++writes === 1) await customer.send('PayOrder', { orderId: '1' });
      return write();
    }),
  );
  await rig.run(PAYMENT_MS);
  expect(await customer.sagas.get({ saga: 'checkout', id: '1' })).toMatchObject({
    status: 'completed',
    steps: [
      { type: 'ReserveStock' },
      { type: 'ConfirmReservation' },
      { type: 'CancelOrder', status: 'failed' },
    ],
  });
});

test.each(['ReserveStock', 'ReleaseStock', 'ConfirmReservation'])(
  'outside callers cannot send %s',
  async (type) => {
    const { backend } = await sagaRig(shop);
    const sent = backend.as({}).send(type, { orderId: '1', sku: 'tea', quantity: 1 });
    await expect(sent).rejects.toMatchObject({ code: 'forbidden' });
  },
);
