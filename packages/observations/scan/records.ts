import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../core/errors.ts';
import { limits } from '../../core/limits.ts';
import type { Freshness } from '../../core/projections/view.ts';
import type { Page } from '../../core/support/page.ts';
import { label } from '../observation.ts';
import { type ObservationDocument, observationsView } from '../observations-view.ts';

export interface ViewQuery extends Freshness {
  where: Record<string, string>;
  limit: number;
  next?: string;
}

/** What a scan needs of a backend, in this process or over HTTP. */
export interface Records {
  send(type: string, input: unknown): Promise<unknown>;
  view(name: string): { query(query: ViewQuery): Promise<Page<unknown>> };
}

export interface Selection extends Pick<Freshness, 'after'> {
  /** The default is every project. */
  project?: string;
}

/** Nobody is in a hurry, and a cold backend takes some seconds. */
const VIEW_WAIT_MS = 20_000;

const RETRY_DELAYS_MS = [200, 1000];

export async function readObservations(
  records: Records,
  { project, after }: Selection,
): Promise<ObservationDocument[]> {
  const view = records.view(observationsView.name);
  const where: ViewQuery['where'] =
    project === undefined ? {} : { project: label.safeParse(project).data ?? project };
  const query = { where, after, waitMs: VIEW_WAIT_MS, limit: limits.pageSize };
  // By id, since one whose type changes between two pages can be on both.
  const found = new Map<string, ObservationDocument>();
  let next: string | undefined;
  do {
    const page = await patiently(() => view.query({ ...query, next }));
    for (const each of page.items as ObservationDocument[]) found.set(each.id, each);
    next = page.next;
  } while (next);
  return [...found.values()];
}

/** A verdict is paid for, and should not be lost to a moment's throttling. */
export async function patiently<Result>(request: () => Promise<Result>): Promise<Result> {
  for (const delay of RETRY_DELAYS_MS) {
    try {
      return await request();
    } catch (error) {
      if (!hasCode(error, 'unavailable', 'contention')) throw error;
      await sleep(delay);
    }
  }
  return request();
}
