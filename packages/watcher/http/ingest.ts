import type { Logger } from '../../core/index.ts';
import { assertId } from '../../core/support/checks.ts';
import type { BinaryResponse, HttpRequest } from '../../http/message.ts';
import { problem } from '../../http/problem.ts';
import type { Outcome, Watcher } from '../watcher.ts';
import { kubernetesRoute } from './kubernetes.ts';
import { otlpRoute } from './otlp.ts';

const ROUTES = new Map([
  ['/v1/kubernetes', kubernetesRoute],
  ['/v1/traces', otlpRoute('traces')],
  ['/v1/logs', otlpRoute('logs')],
]);

/** Answers every request, and tells the outcome of one that was judged. `admit` refuses by throwing. */
export async function ingest(
  watcher: Watcher,
  logger: Logger,
  request: HttpRequest,
  admit?: () => Promise<void>,
): Promise<{ response: BinaryResponse; outcome?: Outcome }> {
  const { path, query } = request;
  const route = ROUTES.get(path);
  if (!route) return { response: problem(404, 'not_found', `There is no route ${path}`) };
  try {
    await admit?.();
    const cluster = query.get('cluster') ?? undefined;
    if (cluster !== undefined) assertId('cluster', cluster);
    const batch = watcher.batch('http', cluster);
    route.read(request, batch);
    const outcome = await watcher.record(batch);
    return { response: route.answer(request, outcome), outcome };
  } catch (error) {
    const response = route.refuse(request, error);
    if (response.status >= 500) logger.error('Request failed', { path, error });
    return { response };
  }
}
