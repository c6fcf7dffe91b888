import { describeError } from '../../core/errors.ts';
import { inParallel } from '../../core/support/parallel.ts';
import type { Batch } from '../batch.ts';
import { KINDS } from '../kubernetes/kinds.ts';
import type { KubernetesApi } from './api.ts';

interface List {
  kind: string;
  namespace?: string;
  name: string;
  path: string;
}

export interface ListFailure {
  /** Such as `nodes`, or `pods in shop`. */
  list: string;
  cause: string;
}

/** Adds every kind to the batch. A list that fails is reported, and stops no other. */
export async function listAll(
  api: KubernetesApi,
  batch: Batch,
  namespaces: readonly string[] | undefined,
): Promise<{ failures: ListFailure[]; hasSeenAny: boolean }> {
  const lists = listsOf(namespaces);
  const failures: ListFailure[] = [];
  const read = (list: List) =>
    readList(api, batch, list).catch((error) => {
      const cause = error?.name === 'AbortError' ? 'The time for a poll ran out' : error;
      failures.push({ list: list.name, cause: describeError(cause) });
    });
  // No Event may be newer than the lists, or its pod could be missing from them and pass for gone.
  const isEvents = ({ kind }: List) => kind === 'Event';
  await inParallel(lists.filter(isEvents), read);
  await inParallel(
    lists.filter((list) => !isEvents(list)),
    read,
  );
  failures.sort((one, other) => one.list.localeCompare(other.list));
  return { failures, hasSeenAny: failures.length < lists.length };
}

function listsOf(namespaces: readonly string[] | undefined): List[] {
  return [...KINDS].flatMap(([kind, { group, resource }]): List[] => {
    const root = group ? `/apis/${group}/v1` : '/api/v1';
    if (!namespaces || kind === 'Node')
      return [{ kind, name: resource, path: `${root}/${resource}` }];
    return namespaces.map((namespace) => ({
      kind,
      namespace,
      name: `${resource} in ${namespace}`,
      path: `${root}/namespaces/${encodeURIComponent(namespace)}/${resource}`,
    }));
  });
}

async function readList(api: KubernetesApi, batch: Batch, list: List): Promise<void> {
  let isComplete = true;
  for await (const items of api.list(list.path)) {
    const { rejected } = batch;
    batch.addDocument({ kind: `${list.kind}List`, items }, list.name);
    // An object that cannot be read is still there.
    isComplete &&= batch.rejected === rejected;
  }
  if (isComplete) batch.survey.completeList(list.kind, list.namespace);
}
