import { type EventOf, projection } from '../core/index.ts';
import { observation } from './observation.ts';
import { type Decision, relation } from './relation.ts';

type Judged = Extract<EventOf<typeof relation>, { type: 'RelationJudged' }>['data'];
type Verdict = Omit<Judged, 'relationId' | 'project' | 'observations'>;
type Revision = { observationId: string; revision: number };

export interface RelationDocument
  extends Partial<Verdict>,
    Pick<Decision, 'project' | 'observations'> {
  id: string;
  /** It is outdated once a side has been revised or retracted. */
  status: 'current' | 'outdated';
  decidedBy?: 'model' | 'person';
  decidedAt?: string;
  /** The person. */
  userId?: string;
  /** What the model had said before them. */
  overruled?: Verdict;
  /** The latest of each side. Streams reach the log in any order, so these can come first. */
  changes: Revision[];
}

export const relationsView = projection('relations', {
  from: [relation, observation],
  id: ({ data }) => ('outdates' in data ? data.outdates : data.relationId),
  indexes: [
    { relation: 'string', status: 'string' },
    { status: 'string' },
    { project: 'string', relation: 'string', status: 'string' },
    { project: 'string', status: 'string' },
  ],
  initial: (): RelationDocument => ({
    id: '',
    project: '',
    observations: [],
    status: 'outdated',
    changes: [],
  }),
  evolve: {
    RelationJudged: (document, data, { timestamp }) => ({
      ...decided(document, data, timestamp),
      decidedBy: 'model',
    }),
    RelationOverruled: (document, data, { timestamp, metadata }) => ({
      ...decided(document, data, timestamp),
      decidedBy: 'person',
      userId: metadata.userId,
      overruled: document.decidedBy === 'model' ? verdictIn(document) : document.overruled,
    }),
    ObservationRevised: (document, data, _event, { id }) => changed({ ...document, id }, data),
    ObservationRetracted: (document, data, _event, { id }) => changed({ ...document, id }, data),
  },
});

function decided({ changes }: RelationDocument, decision: Decision, decidedAt: string) {
  const { relationId: id, ...rest } = decision;
  return withStatus({ id, ...rest, decidedAt, changes });
}

function changed(document: RelationDocument, { observationId, revision }: Revision) {
  const others = document.changes.filter((each) => each.observationId !== observationId);
  return withStatus({ ...document, changes: [...others, { observationId, revision }] });
}

function withStatus(document: Omit<RelationDocument, 'status'>): RelationDocument {
  const isCovered = (change: Revision) =>
    document.observations.some(
      (side) => side.observationId === change.observationId && side.revision >= change.revision,
    );
  return { ...document, status: document.changes.every(isCovered) ? 'current' : 'outdated' };
}

function verdictIn(document: RelationDocument): Verdict {
  const { id, project, observations, status, decidedBy, decidedAt, changes, ...verdict } = document;
  return verdict as Verdict;
}
