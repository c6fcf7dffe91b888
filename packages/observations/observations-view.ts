import { projection } from '../core/index.ts';
import { linked, type Observation, observation, type Text, textOf } from './observation.ts';

export interface ObservationDocument extends Text, Pick<Observation, 'revision' | 'relationIds'> {
  id: string;
  recordedAt: string;
  revisedAt?: string;
}

export const observationsView = projection('observations', {
  from: [observation],
  indexes: [{ project: 'string', type: 'string' }],
  initial: (): ObservationDocument => ({
    id: '',
    title: '',
    content: '',
    type: '',
    project: '',
    revision: 1,
    recordedAt: '',
    relationIds: [],
  }),
  evolve: {
    ObservationRecorded: (document, data, { timestamp }) => ({
      ...document,
      ...textOf(data),
      id: data.observationId,
      recordedAt: timestamp,
    }),
    ObservationRevised: (document, data, { timestamp }) => ({
      ...document,
      ...textOf(data),
      revision: data.revision,
      revisedAt: timestamp,
      relationIds: [],
    }),
    ObservationRetracted: () => null,
    ObservationLinked: (document, { relationId }) => linked(document, relationId),
  },
});
