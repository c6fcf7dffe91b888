import { hasRoom, isDecided } from '../observation.ts';
import type { ObservationDocument } from '../observations-view.ts';
import { relationIdOf } from '../relation.ts';
import { Relevance } from './relevance.ts';

const PICKS = 10;

/** Or an incident that keeps recurring would only ever be compared with its own earlier selves. */
const PICKS_OF_OTHER_TYPES = 5;

/** In the order in which they were recorded. */
export type Candidate = readonly [ObservationDocument, ObservationDocument];

interface Choice {
  pair: Candidate;
  /** 0 for an observation's best match. */
  rank: number;
  /** When that observation was last written. */
  at: string;
}

/**
 * The pairs that are worth a verdict and have none. Every observation's best match comes before any
 * second best, the newest first, so that a capped scan spends its calls well.
 */
export function undecidedCandidates(observations: readonly ObservationDocument[]): Candidate[] {
  const choices = byProject(observations)
    .flatMap(choicesIn)
    .sort((a, b) => a.rank - b.rank || compare(b.at, a.at));
  const pairs = new Map(choices.map(({ pair }) => [relationIdOf(pair.map(({ id }) => id)), pair]));
  return [...pairs]
    .filter(([relationId, pair]) => !isDecided(pair, relationId) && hasRoom(pair, relationId))
    .map(([, pair]) => pair);
}

function byProject(observations: readonly ObservationDocument[]): ObservationDocument[][] {
  const projects = new Map<string, ObservationDocument[]>();
  for (const each of observations.toSorted(byAge)) {
    const members = projects.get(each.project) ?? [];
    projects.set(each.project, members);
    members.push(each);
  }
  return [...projects.values()];
}

/**
 * An observation picks among those that were there when it was last written. A new one thus adds its
 * own picks and changes nobody else's, and an old one can be picked however often it has been.
 */
function choicesIn(project: ObservationDocument[]): Choice[] {
  const relevance = new Relevance(project);
  return project.flatMap((subject, position) => {
    const { recordedAt, revisedAt } = subject;
    const known = revisedAt ? project.findLastIndex((each) => each.recordedAt <= revisedAt) + 1 : 0;
    const scores = relevance.scores(position, Math.max(position, known));
    const otherTypes = best(project, scores, PICKS_OF_OTHER_TYPES, subject.type);
    const picks = [...new Set(alternating(best(project, scores, PICKS), otherTypes))];
    return picks.slice(0, PICKS).map((other, rank) => ({
      pair: byAge(other, subject) < 0 ? [other, subject] : [subject, other],
      rank,
      at: revisedAt ?? recordedAt,
    }));
  });
}

/** The highest scores above 0, the later first among equals. Sorting all would take far longer. */
function best(
  project: ObservationDocument[],
  scores: Float64Array,
  count: number,
  exceptType?: string,
): ObservationDocument[] {
  const leaders: { score: number; other: ObservationDocument }[] = [];
  for (let position = scores.length - 1; position >= 0; position--) {
    const score = scores[position] ?? 0;
    const other = project[position];
    if (score <= (leaders[count - 1]?.score ?? 0) || !other || other.type === exceptType) continue;
    leaders.splice(leaders.findLastIndex((each) => each.score >= score) + 1, 0, { score, other });
    leaders.splice(count);
  }
  return leaders.map(({ other }) => other);
}

function alternating<Item>(longer: Item[], shorter: Item[]): Item[] {
  return longer.flatMap((item, index) => [item, ...shorter.slice(index, index + 1)]);
}

function byAge(a: ObservationDocument, b: ObservationDocument): number {
  return compare(a.recordedAt, b.recordedAt) || compare(a.id, b.id);
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
