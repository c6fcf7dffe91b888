import { appModule } from '../core/index.ts';
import { incidentNotes, type ProjectOf } from './incident-notes.ts';
import { checkRelation, judgeRelation, overruleRelation } from './judging.ts';
import { OBSERVATIONS_MODULE } from './names.ts';
import { observation } from './observation.ts';
import { observationsView } from './observations-view.ts';
import { relation } from './relation.ts';
import { relationsView } from './relations-view.ts';

// Every function bundles the app, and so this file. It must import nothing from scan/ or llm.

export interface ObservationOptions {
  /** The default is the incident's namespace or, for a node, its cluster. */
  projectOfIncident?: ProjectOf;
}

/** Gives an app observations, their relations and, beside `incidents()`, one of each incident. */
export function observations({
  projectOfIncident = ({ namespace, cluster }) => namespace || cluster,
}: ObservationOptions = {}) {
  return appModule(OBSERVATIONS_MODULE, {
    aggregates: [observation],
    handlers: [checkRelation, judgeRelation, overruleRelation],
    projections: [observationsView, relationsView],
    internal: [relation, 'LinkObservation'],
    beside: { incidents: { sagas: [incidentNotes(projectOfIncident)] } },
  });
}
