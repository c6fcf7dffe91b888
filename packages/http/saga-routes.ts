import { admin } from './admin-route.ts';
import type { Route } from './route.ts';

export const sagaRoutes: Route[] = [
  admin('GET', 'sagas', async ({ backend }) => ({ items: await backend.sagas.progress() })),
];
