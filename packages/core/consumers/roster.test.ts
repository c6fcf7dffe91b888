import { app, destination } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { describe, expect, test } from 'vitest';
import shop from '../../../examples/shop/app.ts';
import { backendOn, STORES } from '../../../test/support/stores.ts';

describe.each(STORES)('with events on %s', (_name, open) => {
  test('an empty store of documents does not send history out again', async () => {
    const stores = await open();
    const sent = [];
    const partner = destination('partner', { publish: async (message) => void sent.push(message) });
    const notes = app({ destinations: [partner] });
    const moved = () => backendOn({ ...stores, documents: memoryStores().documents }, notes);
    const note = async (backend) => {
      const messages = [{ destination: 'partner', type: 'Told', data: 1 }];
      await backend.streams.append('Note-1', [{ type: 'Noted', data: 1, messages }]);
      await stores.settle();
    };

    // While the log is empty, there is nothing to repeat.
    await moved().catchUp();
    const copies = [backendOn(stores, notes), backendOn(stores, notes)];
    await Promise.all(copies.map((copy) => copy.catchUp()));
    await note(copies[0]);
    await copies[0].catchUp();
    expect(sent).toHaveLength(1);

    await note(moved());
    await expect(moved().catchUp()).rejects.toThrow('another store of documents');
    expect(sent).toHaveLength(1);
    await backendOn(stores, notes).catchUp();
    expect(sent).toHaveLength(2);
  });
});

test('sagas do not start again on an empty store of documents, but do beside an import', async () => {
  const stores = memoryStores();
  const first = backendOn(stores, shop);
  await first.send('Restock', { sku: 'tea', quantity: 5 });
  await first.send('CreateOrder', { orderId: '1', customerId: 'c1' });
  await first.send('AddItem', { orderId: '1', sku: 'tea', quantity: 2, price: 350 });
  await first.send('PlaceOrder', { orderId: '1' });
  await first.catchUp({ only: 'saga' });
  const { events, end } = await first.archive.export();

  const moved = backendOn({ ...stores, documents: memoryStores().documents }, shop);
  await expect(moved.catchUp({ only: 'saga' })).rejects.toThrow('The sagas have read this log');
  expect(await moved.log.lastPosition()).toBe(end);

  const imported = backendOn(memoryStores(), shop);
  await imported.archive.import(events);
  expect(await imported.catchUp({ only: 'saga' })).toMatchObject({ done: true });
  expect(await imported.log.lastPosition()).toBe(end);
});
