import { app } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { given } from 'streambed/testing';
import { describe, expect, test } from 'vitest';
import { noted, OBSERVING, observing } from '../../test/support/observations.ts';
import { backendOn, range, STORES } from '../../test/support/stores.ts';
import { MAX_RELATIONS, observation } from './observation.ts';
import { relationIdOf } from './relation.ts';
import { relationsView } from './relations-view.ts';

const A = noted('a', 'Cache in Redis');
const B = noted('b', 'Never cache in Redis');
const ID = relationIdOf(['a', 'b']);

const at = (a, b) => [
  { observationId: 'a', revision: a },
  { observationId: 'b', revision: b },
];
const said = {
  relation: 'conflicts_with',
  confidence: 0.8,
  reasoning: 'One forbids the other.',
  runner: 'claude',
  model: 'haiku',
  durationMs: 900,
};
const verdict = (more) => ({ observations: at(1, 1), ...said, ...more });
const ruling = {
  observations: [{ observationId: 'b' }, { observationId: 'a' }],
  relation: 'supersedes',
  superseding: 'b',
  reasoning: 'We moved on.',
};

describe('an observation', () => {
  const recorded = { type: 'ObservationRecorded', data: A };
  const retracted = {
    type: 'ObservationRetracted',
    data: { observationId: 'a', revision: 2, outdates: [] },
  };

  test('is recorded, revised and retracted', async () => {
    const { backend, send } = await observing(A);
    const shown = () => backend.view('observations').get('a');
    await send('ReviseObservation', { observationId: 'a', content: 'For an hour.' });
    expect(await shown()).toMatchObject({ title: A.title, content: 'For an hour.', revision: 2 });
    await send('RetractObservation', { observationId: 'a', reason: 'A mistake' });
    expect(await shown()).toBeUndefined();
  });

  test('takes a repeated command as done', () => {
    given(observation, [recorded]).when('RecordObservation', A).then([]);
    given(observation, [recorded]).when('ReviseObservation', A).then([]);
    given(observation, [recorded, retracted]).when('RetractObservation', A).then([]);
  });

  test.each([
    ['already_recorded', [recorded], 'RecordObservation'],
    ['retracted', [recorded, retracted], 'RecordObservation'],
    ['retracted', [recorded, retracted], 'ReviseObservation'],
    ['no_such_observation', [], 'ReviseObservation'],
    ['no_such_observation', [], 'RetractObservation'],
  ])('rejects with %s (%#)', (reason, history, type) => {
    given(observation, history)
      .when(type, { ...A, title: 'Other' })
      .thenRejected(reason);
  });

  test('belongs to one project however its name is composed or padded', async () => {
    const { backend } = await observing(
      { ...A, project: 'caf\u00e9' },
      { ...B, project: ' ｃafe\u0301' },
    );
    expect(await backend.view('observations').count({ where: { project: 'caf\u00e9' } })).toBe(2);
  });

  test('can be revised at its largest, with all the relations that it may have', async () => {
    const large = (length) => '\u0001'.repeat(length);
    const text = { title: large(300), content: large(20_000), type: large(256) };
    const stores = memoryStores();
    const links = range(MAX_RELATIONS).map((n) => ({
      type: 'ObservationLinked',
      data: { observationId: 'a', relationId: relationIdOf(['a', `${n}`]) },
    }));
    const backend = backendOn(stores, OBSERVING);
    for (const input of [{ ...A, ...text }, B]) await backend.send('RecordObservation', input);
    const { streams } = backendOn(stores, app({}));
    while (links.length > 0) await streams.append('Observation-a', links.splice(0, 1000));
    await expect(backend.send('JudgeRelation', verdict())).rejects.toMatchObject({
      reason: 'too_many_relations',
    });
    const { events } = await backend.send('ReviseObservation', {
      observationId: 'a',
      project: large(256),
    });
    expect(events[0].data.outdates).toHaveLength(MAX_RELATIONS);
  });
});

describe('a relation', () => {
  test('shows its verdict, and which side replaces which', async () => {
    const { backend, send, relations } = await observing(A, B);
    const supersedes = { relation: 'supersedes', superseding: 'a' };
    const { events } = await send('JudgeRelation', verdict(supersedes));
    const expected = { ...said, ...supersedes, superseded: 'b', project: 'shop' };
    expect(events).toMatchObject([{ type: 'RelationJudged', data: expected }]);
    expect(await relations({ project: 'shop', relation: 'supersedes' })).toMatchObject([
      { id: ID, ...expected, status: 'current', decidedBy: 'model' },
    ]);
    expect(await backend.view('observations').get('b')).toMatchObject({ relationIds: [ID] });
  });

  test('is judged once, until either side changes', async () => {
    const { send, relations } = await observing(A, B);
    await send('JudgeRelation', verdict());
    for (const type of ['CheckRelation', 'JudgeRelation']) {
      const again = send(type, verdict({ observations: at(1, 1).reverse() }));
      await expect(again).rejects.toMatchObject({ reason: 'already_decided' });
    }
    for (const [observationId, revisions] of [
      ['a', at(2, 1)],
      ['b', at(2, 2)],
    ]) {
      await send('ReviseObservation', { observationId, content: 'Except for prices.' });
      expect(await relations()).toMatchObject([{ status: 'outdated' }]);
      await expect(send('JudgeRelation', verdict())).rejects.toMatchObject({ reason: 'revised' });
      await send('JudgeRelation', verdict({ observations: revisions }));
      expect(await relations()).toMatchObject([{ status: 'current', observations: revisions }]);
    }
    await send('RetractObservation', { observationId: 'a' });
    expect(await relations({ status: 'current' })).toEqual([]);
  });

  test('is overruled by a person, whom no model overrules', async () => {
    const { send, relations } = await observing(A, B);
    await send('JudgeRelation', verdict());
    await send('OverruleRelation', { ...ruling, reasoning: 'First thoughts.' });
    await send('OverruleRelation', ruling, { userId: 'u1' });
    await expect(send('JudgeRelation', verdict())).rejects.toThrow('has been decided');
    const [shown] = await relations();
    expect(shown).toMatchObject({ superseded: 'a', decidedBy: 'person', userId: 'u1' });
    expect([shown.overruled, shown.confidence]).toEqual([said, undefined]);
  });

  test('shows the same whichever of its streams reaches the log first', () => {
    const judged = (observations) => ({
      streamId: `Relation-${ID}`,
      type: 'RelationJudged',
      timestamp: '2030-01-01T00:00:00.000Z',
      data: { relationId: ID, project: 'shop', observations, ...said },
    });
    const revised = {
      streamId: 'Observation-a',
      type: 'ObservationRevised',
      data: { ...A, revision: 2, outdates: [ID] },
    };
    for (const [status, revisions] of [
      ['outdated', at(1, 1)],
      ['current', at(2, 1)],
    ]) {
      const event = judged(revisions.map((side) => ({ ...side, title: 'T' })));
      const { relationId: id, ...data } = event.data;
      const changes = [{ observationId: 'a', revision: 2 }];
      const shown = {
        id,
        ...data,
        status,
        changes,
        decidedBy: 'model',
        decidedAt: event.timestamp,
      };
      for (const events of [
        [event, revised],
        [revised, event],
      ])
        given(relationsView)
          .when(events)
          .then({ [ID]: shown });
    }
  });

  test.each(STORES)('gets one of the verdicts that race for it on %s', async (_name, open) => {
    const stores = await open();
    const backends = range(4).map(() => backendOn(stores.another(), OBSERVING));
    for (const input of [A, B]) await backends[0].send('RecordObservation', input);
    const outcomes = await Promise.all(
      backends.map((each) =>
        each.send('JudgeRelation', verdict()).then(
          () => 'stored',
          ({ reason }) => reason,
        ),
      ),
    );
    expect(outcomes.sort()).toEqual([...Array(3).fill('already_decided'), 'stored']);
  });
});

const withSide = (observationId) =>
  verdict({ observations: [at(1, 1)[0], { observationId, revision: 1 }] });

test.each([
  [{ field: 'title' }, 'RecordObservation', noted('d', ' ')],
  [{ field: 'content' }, 'RecordObservation', noted('d', 'T', { content: 'x'.repeat(20_001) })],
  [{ code: 'invalid_input' }, 'ReviseObservation', { observationId: 'a', contents: 'Misspelt' }],
  [{ field: 'relation' }, 'JudgeRelation', verdict({ relation: 'contradicts' })],
  [{ field: 'confidence' }, 'JudgeRelation', verdict({ confidence: 1.1 })],
  [{ field: 'reasoning' }, 'JudgeRelation', verdict({ reasoning: 'x'.repeat(201) })],
  [{ field: 'superseding' }, 'JudgeRelation', verdict({ relation: 'supersedes' })],
  [{ field: 'superseding' }, 'OverruleRelation', { ...ruling, superseding: 'c' }],
  [{ field: 'superseding' }, 'OverruleRelation', { ...ruling, relation: 'related' }],
  [{ field: 'observations' }, 'JudgeRelation', withSide('a')],
  [{ reason: 'different_projects' }, 'JudgeRelation', withSide('c')],
  [{ reason: 'no_such_observation' }, 'JudgeRelation', withSide('d')],
  [{ code: 'forbidden' }, 'LinkObservation', { observationId: 'a', relationId: ID }],
])('%j is the answer to a bad %s, which writes nothing', async (failure, type, input) => {
  const { backend, send } = await observing(A, B, noted('c', 'Cache', { project: 'blog' }));
  await expect(send(type, input)).rejects.toMatchObject(failure);
  expect((await backend.log.read()).events).toHaveLength(3);
});

test('no outside caller can append a verdict', async () => {
  const { backend } = await observing();
  const append = backend.as({}).streams.append(`Relation-${ID}`, [{ type: 'X', data: {} }]);
  await expect(append).rejects.toMatchObject({ code: 'forbidden' });
});
