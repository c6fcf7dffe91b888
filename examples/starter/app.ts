import { app } from 'streambed';
import { account } from './account.ts';

export default app({ aggregates: [account] });
