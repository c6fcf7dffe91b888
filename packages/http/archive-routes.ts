import { acrossTenants } from './admin-route.ts';
import { jsonBody } from './body.ts';
import { integer } from './parameters.ts';
import type { Route } from './route.ts';

/** Not under /admin: reading all events, and writing any, are permitted apart from operating. */
export const archiveRoutes: Route[] = [
  acrossTenants('GET', '/export', ({ backend, request }) =>
    backend.archive.export({ after: integer(request.query, 'after') }),
  ),
  acrossTenants('POST', '/import', ({ backend, request }) =>
    backend.archive.import(Object(jsonBody(request)).events),
  ),
];
