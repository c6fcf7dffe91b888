import { projection } from 'streambed';
import { type OrderStatus, order } from './order.ts';
import { stock } from './stock.ts';

export interface OrderSummary {
  customerId: string;
  status: OrderStatus;
  total: number;
}

/** One document per stream. */
export const orders = projection('orders', {
  from: [order],
  initial: (): OrderSummary => ({ customerId: '', status: 'open', total: 0 }),
  evolve: {
    OrderCreated: (summary, { customerId }) => ({ ...summary, customerId }),
    ItemAdded: (summary, { quantity, price }) => ({
      ...summary,
      total: summary.total + quantity * price,
    }),
    OrderPlaced: (summary) => ({ ...summary, status: 'placed' }),
    OrderReserved: (summary) => ({ ...summary, status: 'reserved' }),
    OrderPaid: (summary) => ({ ...summary, status: 'paid' }),
    OrderCancelled: (summary) => ({ ...summary, status: 'cancelled' }),
  },
  indexes: [
    { customerId: 'string', total: 'number' },
    { status: 'string', total: 'number' },
  ],
});

/** Each document gathers events from many streams. */
export const demand = projection('demand', {
  from: [order],
  initial: () => ({ quantity: 0 }),
  evolve: {
    ItemAdded: (demand, item) => ({ quantity: demand.quantity + item.quantity }),
  },
  id: (event) => event.data.sku,
});

export const stockLevels = projection('stock', {
  from: [stock],
  initial: () => ({ available: 0 }),
  evolve: {
    Restocked: (level, { quantity }) => ({ available: level.available + quantity }),
    StockReserved: (level, { quantity }) => ({ available: level.available - quantity }),
    StockReleased: (level, { quantity }) => ({ available: level.available + quantity }),
  },
});
