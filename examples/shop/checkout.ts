import { saga } from 'streambed';
import { order } from './order.ts';
import { stock } from './stock.ts';

const cancelOrder = (orderId: string, reason: string) =>
  ({ type: 'CancelOrder', input: { orderId, reason } }) as const;

/** Holds stock for a placed order until the order is paid or cancelled. */
export const checkout = saga('checkout', {
  from: [order],
  to: [order, stock],
  startedBy: ['OrderPlaced'],
  on: {
    OrderPlaced: (_state, { items }, { id: orderId }) => ({
      send: [
        ...items.map((item) => {
          const input = { orderId, ...item };
          return { type: 'ReserveStock', input, undo: { type: 'ReleaseStock', input } } as const;
        }),
        { type: 'ConfirmReservation', input: { orderId } },
      ],
      timers: { payment: { minutes: 15 } },
    }),
    OrderPaid: () => ({ complete: true }),
    OrderCancelled: (_state, { reason }) => ({ compensate: reason }),
  },
  onTimer: {
    // The order decides a race with the payment. Releasing first could sell its stock twice.
    payment: (_state, { id }) => ({ send: [cancelOrder(id, 'Not paid in time')] }),
  },
  onRejected: (_state, { command, message }, { id }) =>
    command.type === 'ReserveStock'
      ? { compensate: message, send: [cancelOrder(id, 'Out of stock')] }
      : {}, // The order was paid or cancelled meanwhile, and that event is on its way.
});
