import { isPlainObject } from '../../core/support/json.ts';
import { isoTime } from '../judging.ts';
import { timeOfLog } from './logs.ts';
import type { Origin } from './origin.ts';
import { asText, attributeOf, entriesOf, type Fields, fieldsOf, plainOf } from './values.ts';

/** The Kubernetes object that one of the Collector's receivers has wrapped in a log, if any. */
export function kubernetesObjectIn(log: Fields, origin: Origin): object | undefined {
  return fromK8sObjects(log) ?? fromK8sEvents(log, origin);
}

/** The body is the object, or a watch notice of it. */
function fromK8sObjects({ body, attributes }: Fields): object | undefined {
  const { kvlistValue } = fieldsOf(body, 'body');
  if (!kvlistValue) return undefined;
  const { values } = fieldsOf(kvlistValue, 'kvlistValue');
  // An application's own structured log can have a `kind` or a `type`, too.
  const object = attributeOf(values, 'object');
  const isWrapped =
    attributeOf(attributes, 'k8s.resource.name') !== undefined ||
    (isPlainObject(object) && 'kind' in object && 'metadata' in object) ||
    ['apiVersion', 'kind', 'metadata'].every((name) => attributeOf(values, name) !== undefined);
  return isWrapped ? entriesOf(values) : undefined;
}

/** The body is the Event's message, and the rest is spread over the log and its resource. */
function fromK8sEvents(log: Fields, origin: Origin): object | undefined {
  if (attributeOf(log.attributes, 'k8s.event.reason') === undefined) return undefined;
  const all = { ...origin.attributes, ...entriesOf(log.attributes) };
  const at = timeOfLog(log);
  return {
    kind: 'Event',
    reason: all['k8s.event.reason'],
    message: asText(plainOf(log.body)),
    involvedObject: {
      kind: all['k8s.object.kind'],
      name: all['k8s.object.name'],
      uid: all['k8s.object.uid'],
      namespace: all['k8s.namespace.name'],
    },
    source: { host: all['k8s.node.name'] },
    lastTimestamp: at && isoTime(at),
  };
}
