import { sightEvent } from './events.ts';
import { sightCronJob, sightJob } from './jobs.ts';
import { sightNode } from './nodes.ts';
import { sightPod } from './pods.ts';
import { sightDaemonSet, sightDeployment, sightStatefulSet } from './rollouts.ts';
import type { Sighting } from './verdict.ts';

export interface Kind {
  /** The API group; the core group has no name. All are at version 1. */
  group: string;
  resource: string;
  sight(document: Record<string, unknown>, cluster: string): Sighting[];
}

export const KINDS = new Map<string, Kind>([
  ['Event', { group: '', resource: 'events', sight: sightEvent }],
  ['Node', { group: '', resource: 'nodes', sight: sightNode }],
  ['Pod', { group: '', resource: 'pods', sight: sightPod }],
  ['Deployment', { group: 'apps', resource: 'deployments', sight: sightDeployment }],
  ['StatefulSet', { group: 'apps', resource: 'statefulsets', sight: sightStatefulSet }],
  ['DaemonSet', { group: 'apps', resource: 'daemonsets', sight: sightDaemonSet }],
  ['Job', { group: 'batch', resource: 'jobs', sight: sightJob }],
  ['CronJob', { group: 'batch', resource: 'cronjobs', sight: sightCronJob }],
]);

/** Nothing for a kind that is not judged. A misspelt one must not pass for that, and so for healthy. */
export function kindNamed(name: string): Kind | undefined {
  if (KINDS.has(name)) return KINDS.get(name);
  const letters = name.normalize('NFKC').replace(/\W/g, '').toLowerCase();
  const meant = [...KINDS.keys()].find((kind) => kind.toLowerCase() === letters);
  if (meant) throw new TypeError(`kind: must be spelt ${meant}`);
  return undefined;
}
