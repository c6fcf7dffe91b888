import { crc32 } from 'node:zlib';
import { type Circumstances, entryOf, isWatched, type Judge } from '../judging.ts';
import { isAnother, type Memory, objectId } from '../memory.ts';
import { idFrom } from '../names.ts';
import type { Signal } from '../signals.ts';
import { type Sighting, Verdict } from './verdict.ts';

/** A cluster's objects are spread over so many streams, whose memories each fit a document. */
const SHARDS = 8;

/** What has been seen of the objects of one stream. */
interface Shard {
  reports: Sighting[];
  objects: Sighting[];
  /** By cron job, its newest finished run. */
  runs: Map<string, Sighting>;
}

/** Gathers sightings of Kubernetes objects, to judge each stream's in one go. */
export class Survey {
  readonly #shards = new Map<string, Shard>();
  /** As `kind/namespace`, where no namespace means all. */
  readonly #completeLists = new Set<string>();

  constructor(private readonly circumstances: Circumstances) {}

  add(sighting: Sighting): void {
    const { place, object, reportedAt } = sighting;
    if (!isWatched(this.circumstances.settings, place.namespace)) return;
    const id = idOf(sighting);
    const { reports, objects, runs } = this.#shard(place.cluster, crc32(id) % SHARDS);
    if (reportedAt === undefined) objects.push(sighting);
    else if (object.kind !== 'CronJob') reports.push(sighting);
    else if (reportedAt >= (runs.get(id)?.reportedAt ?? -Infinity)) runs.set(id, sighting);
  }

  /** Every object of this kind has been added, so any other that is remembered has gone. */
  completeList(kind: string, namespace = ''): void {
    this.#completeLists.add(`${kind}/${namespace}`);
    for (let shard = 0; shard < SHARDS; shard++) this.#shard(this.circumstances.cluster, shard);
  }

  judges(): [streamId: string, Judge][] {
    return [...this.#shards].map(([id, shard]) => [id, (memory) => this.#judge(shard, memory)]);
  }

  #shard(cluster: string, number: number): Shard {
    const streamId = `Signal-${idFrom('cluster', cluster, String(number))}`;
    return entryOf(this.#shards, streamId, () => ({ reports: [], objects: [], runs: new Map() }));
  }

  #judge({ reports, objects, runs }: Shard, memory: Memory): Signal[] {
    const signals: Signal[] = [];
    const troubled: Sighting[] = [];
    const judge = (sighting: Sighting) => {
      const verdict = new Verdict(sighting, memory, this.circumstances);
      if (sighting.reportedAt === undefined) {
        if (verdict.isOutdated()) return;
        const known = memory.troubles.get(idOf(sighting));
        if (known && isAnother(known.object, sighting.object)) judge(departure(known));
      }
      sighting.judge(verdict);
      signals.push(...verdict.signals);
      if (verdict.trouble) troubled.push(sighting);
    };
    const present = new Map(objects.map((sighting) => [idOf(sighting), sighting]));

    // An Event does not name a pod's owner, and the pod does.
    for (const report of reports.toSorted((a, b) => Number(a.reportedAt) - Number(b.reportedAt))) {
      const seen = present.get(idOf(report));
      const isSame = seen && !isAnother(seen.object, report.object);
      judge(isSame ? { ...report, place: seen.place } : report);
    }
    for (const [id, run] of runs) {
      // A poll may have missed a newer job, or found the jobs that a deleted cron job left.
      const isDoubtful = !this.#isListed(run, 'Job') || (this.#isListed(run) && !present.has(id));
      if (this.circumstances.agentName !== 'poll' || !isDoubtful) judge(run);
    }
    for (const sighting of objects) judge(sighting);
    for (const known of this.#remembered(memory)) {
      if (this.#isListed(known) && !present.has(idOf(known))) judge(departure(known));
    }
    // Last, since a later sighting may have ended the fault.
    for (const sighting of troubled) {
      const verdict = new Verdict(sighting, memory, this.circumstances);
      verdict.remind();
      signals.push(...verdict.signals);
    }
    return signals;
  }

  /** Leaves out what was posted after the lists were begun, and may be too new to be in them. */
  #remembered({ troubles, progress }: Memory): Subject[] {
    const { cluster, now } = this.circumstances;
    return [
      ...[...troubles.values()].filter(({ recordedAt }) => recordedAt <= now),
      ...[...progress.values()]
        .filter(({ since }) => since <= now)
        .map(({ namespace, object }) => ({ place: { cluster, namespace }, object })),
    ];
  }

  #isListed({ place, object }: Subject, kind = object.kind): boolean {
    if (!isWatched(this.circumstances.settings, place.namespace)) return false;
    return ['', place.namespace].some((scope) => this.#completeLists.has(`${kind}/${scope}`));
  }
}

type Subject = Pick<Sighting, 'place' | 'object'>;

export function departure({ place, object }: Subject): Sighting {
  return { place, object, judge: (verdict) => verdict.gone() };
}

function idOf({ place, object }: Subject): string {
  return objectId(place.namespace, object);
}
