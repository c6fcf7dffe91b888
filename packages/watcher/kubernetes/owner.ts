import type { Place } from '../signals.ts';
import type { Identity } from './fields.ts';

type Workload = NonNullable<Place['workload']>;

/** Kubernetes makes up the ends of names from these, so that they spell no words. */
const RANDOM = '[bcdfghjklmnpqrstvwxz24-9]';
/** Older versions wrote it in digits. */
const TEMPLATE_HASH = new RegExp(`-(?:${RANDOM}{6,10}|\\d{9,10})$`);

/** A cron job names each job after the minute, since 1970, for which it was scheduled. */
const SCHEDULED_MINUTE = /-[23]\d{7}$/;

export function controllerOf({ ownerReferences }: Identity): Workload | undefined {
  const owner = ownerReferences.find(({ controller }) => controller) ?? ownerReferences[0];
  return owner && { kind: owner.kind, name: owner.name };
}

/** The workload at the top of a pod's owners, as far as the pod itself shows it. */
export function workloadOfPod(pod: Identity): Workload | undefined {
  const owner = controllerOf(pod);
  // A static pod is owned by its node.
  if (!owner || owner.kind === 'Node') return undefined;
  const hash = pod.labels['pod-template-hash'];
  if (owner.kind === 'ReplicaSet' && hash && owner.name.endsWith(`-${hash}`))
    return { kind: 'Deployment', name: owner.name.slice(0, -hash.length - 1) };
  return topOf(owner);
}

export function topOf({ kind, name }: Workload): Workload {
  if (kind === 'ReplicaSet' && TEMPLATE_HASH.test(name))
    return { kind: 'Deployment', name: name.replace(TEMPLATE_HASH, '') };
  if (kind === 'Job' && SCHEDULED_MINUTE.test(name))
    return { kind: 'CronJob', name: name.replace(SCHEDULED_MINUTE, '') };
  return { kind, name };
}

const GENERATED = new RegExp(`^(.+)-${RANDOM}{5}$`);

/** For where only the pod's name is known. */
export function guessWorkload(podName: string): Workload | undefined {
  const owner = GENERATED.exec(podName)?.[1];
  if (owner === undefined) {
    const set = /^(.+)-\d{1,4}$/.exec(podName)?.[1];
    return set === undefined ? undefined : { kind: 'StatefulSet', name: set };
  }
  if (SCHEDULED_MINUTE.test(owner)) return topOf({ kind: 'Job', name: owner });
  return topOf({ kind: TEMPLATE_HASH.test(owner) ? 'ReplicaSet' : 'Workload', name: owner });
}
