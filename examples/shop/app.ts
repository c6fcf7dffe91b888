import { app } from 'streambed';
import { incidents } from 'streambed/incidents';
import { observations } from 'streambed/observations';
import { watcher } from 'streambed/watcher';
import { checkout } from './checkout.ts';
import { deliveries, orderNews, payments } from './integrations.ts';
import { order } from './order.ts';
import { stock } from './stock.ts';
import { demand, orders, stockLevels } from './views.ts';

const noOutsideCaller = () => false;

export default app({
  aggregates: [order, stock],
  projections: [orders, demand, stockLevels],
  sagas: [checkout],
  source: 'shop',
  routes: [orderNews],
  inbound: [payments, deliveries],
  modules: [watcher(), incidents(), observations()],
  authorize: {
    commands: {
      ReserveStock: noOutsideCaller,
      ReleaseStock: noOutsideCaller,
      ConfirmReservation: noOutsideCaller,
    },
  },
});
