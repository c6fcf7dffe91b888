import { given } from 'streambed/testing';
import { test } from 'vitest';
import { checkout } from './checkout.ts';
import { order } from './order.ts';
import { stock } from './stock.ts';
import { demand, orders } from './views.ts';

const created = { type: 'OrderCreated', data: { customerId: 'c1' } } as const;
const tea = { type: 'ItemAdded', data: { sku: 'tea', quantity: 2, price: 350 } } as const;
const placed = { type: 'OrderPlaced', data: { items: [{ sku: 'tea', quantity: 4 }] } } as const;

test('an order is created once', () => {
  const input = { orderId: '1', customerId: 'c1' };
  given(order).when('CreateOrder', input).then([created]);
  given(order, [created]).when('CreateOrder', input).thenRejected('order_exists');
});

test('items are added only while the order is open', () => {
  const input = { orderId: '1', ...tea.data };
  given(order, [created]).when('AddItem', input).then([tea]);
  given(order, [created])
    .when('AddItem', { ...input, quantity: 0 })
    .thenInvalid('quantity');
  given(order, [created, tea, tea, placed]).when('AddItem', input).thenRejected('wrong_status');
});

test('a total stays an exact number', () => {
  const data = { sku: 'gold', quantity: 1_000_000, price: 1_000_000_000 };
  given(order, [created, ...Array(9).fill({ type: 'ItemAdded', data })])
    .when('AddItem', { orderId: '1', ...data })
    .thenRejected('total_too_large');
});

test('placing needs a line, and sums the lines of one sku', () => {
  given(order, [created]).when('PlaceOrder', { orderId: '1' }).thenRejected('The order is empty');
  given(order, [created, tea, tea]).when('PlaceOrder', { orderId: '1' }).then([placed]);
});

test('only a reserved order can be paid', () => {
  const history = [created, tea, tea, placed];
  given(order, history)
    .when('PayOrder', { orderId: '1' })
    .thenRejected(/placed, not reserved/);
  given(order, [...history, { type: 'OrderReserved', data: {} }])
    .when('PayOrder', { orderId: '1' })
    .then([{ type: 'OrderPaid', data: {} }]);
});

test('stock is reserved down to the last unit', () => {
  const shelf = given(stock, [{ type: 'Restocked', data: { quantity: 2 } }]);
  shelf.when('ReserveStock', { sku: 'tea', orderId: '1', quantity: 2 }).thenState({ available: 0 });
  shelf
    .when('ReserveStock', { sku: 'tea', orderId: '1', quantity: 3 })
    .thenRejected('out_of_stock');
});

test('views total one order, and demand across orders', () => {
  given(orders, [{ streamId: 'Order-1', ...created }])
    .when([{ streamId: 'Order-1', ...tea }])
    .then({ 1: { customerId: 'c1', status: 'open', total: 700 } });
  given(demand, [{ streamId: 'Order-1', ...tea }])
    .when([{ streamId: 'Order-2', ...tea }])
    .then({ tea: { quantity: 4 } });
});

const orderId = '1';
const streamId = 'Order-1';
const items = [
  { sku: 'tea', quantity: 4 },
  { sku: 'jam', quantity: 1 },
];
const checkedOut = { streamId, type: 'OrderPlaced', data: { items } } as const;
const paid = { streamId, type: 'OrderPaid', data: {} } as const;
const cancelled = { streamId, type: 'OrderCancelled', data: { reason: 'No thanks' } } as const;
const releaseTea = { type: 'ReleaseStock', input: { orderId, sku: 'tea', quantity: 4 } } as const;
const releaseJam = { type: 'ReleaseStock', input: { orderId, sku: 'jam', quantity: 1 } } as const;

test('checkout reserves each item, and waits 15 minutes for the payment', () => {
  given(checkout)
    .when([checkedOut])
    .then([
      { type: 'ReserveStock', input: { orderId, sku: 'tea', quantity: 4 } },
      { type: 'ReserveStock', input: { orderId, sku: 'jam', quantity: 1 } },
      { type: 'ConfirmReservation', input: { orderId } },
    ])
    .thenTimers({ payment: { minutes: 15 } });
  given(checkout, [checkedOut, { elapsed: { minutes: 14 } }])
    .when([paid, { elapsed: { days: 1 } }])
    .then([])
    .thenStatus('completed');
});

test('an item that is out of stock releases the others, and cancels the order', () => {
  given(checkout, [checkedOut])
    .when([{ rejected: 'ReserveStock', input: { sku: 'jam' } }])
    .then([releaseTea, { type: 'CancelOrder', input: { orderId, reason: 'Out of stock' } }])
    .thenStatus('compensated');
});

test('a time-out releases nothing until the order is cancelled, which a payment may prevent', () => {
  const timeOut = { elapsed: { minutes: 15 } };
  given(checkout, [checkedOut])
    .when([timeOut])
    .then([{ type: 'CancelOrder', input: { orderId, reason: 'Not paid in time' } }]);
  given(checkout, [checkedOut, timeOut]).when([cancelled]).then([releaseJam, releaseTea]);
  given(checkout, [checkedOut, timeOut])
    .when([{ rejected: 'CancelOrder' }, paid])
    .then([])
    .thenStatus('completed');
});

test("a customer's cancellation gives the stock back, also before it was confirmed", () => {
  given(checkout, [checkedOut]).when([cancelled]).then([releaseJam, releaseTea]);
  given(checkout, [checkedOut, { rejected: 'ConfirmReservation' }])
    .when([cancelled])
    .then([releaseJam, releaseTea])
    .thenStatus('compensated', 'No thanks');
});
