import type { Circumstances } from '../judging.ts';
import { guessWorkload, topOf } from '../kubernetes/owner.ts';
import type { Redactor } from '../redact.ts';
import type { Place } from '../signals.ts';
import { asText, entriesOf, type Fields } from './values.ts';

/** With these, the largest signal is far below the size of a commit. */
const MAX_ATTRIBUTES = 64;
const MAX_NAME_LENGTH = 253;
const MAX_VALUE_LENGTH = 4000;
const MAX_TOTAL_LENGTH = 12_000;
const MIN_VALUE_LENGTH = 100;

/** Topmost owners first. */
const OWNERS = ['Deployment', 'StatefulSet', 'DaemonSet', 'CronJob', 'Job', 'ReplicaSet'];

/** The service that records come from, by its resource's attributes. */
export class Origin {
  readonly attributes: Fields;
  readonly serviceName: string;
  readonly place: Place;
  readonly #redactor: Redactor;
  #resourceAttrs?: Record<string, string>;

  constructor(resource: Fields, { cluster, redactor }: Circumstances) {
    this.attributes = entriesOf(resource.attributes);
    this.#redactor = redactor;
    this.serviceName = this.#name('service.name') ?? 'unknown_service';
    const podName = this.#name('k8s.pod.name');
    const [owner] = OWNERS.flatMap((kind) => {
      const name = this.#name(`k8s.${kind.toLowerCase()}.name`);
      return name === undefined ? [] : topOf({ kind, name });
    });
    this.place = {
      cluster: this.#name('k8s.cluster.name') ?? cluster,
      namespace: this.#name('k8s.namespace.name'),
      workload: owner ??
        guessWorkload(podName ?? '') ?? { kind: 'Service', name: this.serviceName },
      podName,
      podUid: this.#name('k8s.pod.uid'),
      nodeName: this.#name('k8s.node.name'),
    };
  }

  get resourceAttrs(): Record<string, string> {
    this.#resourceAttrs ??= storable(this.attributes, this.#redactor);
    return this.#resourceAttrs;
  }

  #name(attribute: string): string | undefined {
    const name = asText(this.attributes[attribute]);
    return name ? this.#redactor.text(name, MAX_NAME_LENGTH) : undefined;
  }
}

/** Attributes as they are stored: text, redacted and bounded. */
export function storable(attributes: Fields, redactor: Redactor): Record<string, string> {
  const all = Object.entries(attributes);
  let room = MAX_TOTAL_LENGTH;
  const kept = all.slice(0, MAX_ATTRIBUTES).map(([name, value]) => {
    const maxLength = Math.max(MIN_VALUE_LENGTH, Math.min(MAX_VALUE_LENGTH, room));
    const text = redactor.attribute(name, asText(value), maxLength);
    room -= text.length;
    return [redactor.text(name, MIN_VALUE_LENGTH), text];
  });
  if (all.length > kept.length) kept.push(['…', `[cut ${all.length - kept.length} attributes]`]);
  return Object.fromEntries(kept);
}
