import { app } from 'streambed';
import { order } from './order.ts';
import { stock } from './stock.ts';
import { demand, orders, stockLevels } from './views.ts';

export default app({ aggregates: [order, stock], projections: [orders, demand, stockLevels] });
