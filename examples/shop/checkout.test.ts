import { memoryStores } from 'streambed/memory';
import { expect, test } from 'vitest';
import { backendOn } from '../../test/support/stores.ts';
import shop from './app.ts';

test('checkout reserves a placed order, which outside callers cannot', async () => {
  const backend = backendOn(memoryStores(), shop);
  await backend.send('Restock', { sku: 'tea', quantity: 3 });
  await backend.send('CreateOrder', { orderId: '1', customerId: 'c1' });
  await backend.send('AddItem', { orderId: '1', sku: 'tea', quantity: 2, price: 350 });
  await backend.send('PlaceOrder', { orderId: '1' });
  for (const type of ['ReserveStock', 'ReleaseStock', 'ConfirmReservation']) {
    await expect(
      backend.as({}).send(type, { orderId: '1', sku: 'tea', quantity: 1 }),
    ).rejects.toMatchObject({ code: 'forbidden' });
  }
  await backend.catchUp();
  expect(await backend.view('orders').get('1')).toMatchObject({ status: 'reserved' });
  expect(await backend.view('stock').get('tea')).toEqual({ available: 1 });
});
