// As much of IAM's evaluation as our policies use. Anything else throws, and is not waved through.

const list = (value) => [value ?? []].flat();

export function like(pattern, text) {
  const source = pattern
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${source}$`, 's').test(text);
}

const matches = (patterns, text) => list(patterns).some((pattern) => like(pattern, text));

const OPERATORS = {
  ArnEquals: (values, patterns) => values.some((value) => matches(patterns, value)),
  StringEquals: (values, expected) => values.some((value) => list(expected).includes(value)),
  Bool: (values, expected) => values.some((value) => String(value) === String(expected)),
  'ForAllValues:StringLike': (values, patterns) =>
    values.every((value) => matches(patterns, value)),
  'ForAnyValue:StringLike': (values, patterns) => values.some((value) => matches(patterns, value)),
  'ForAnyValue:StringNotLike': (values, patterns) =>
    values.some((value) => !matches(patterns, value)),
};

/** `service` is the principal, where the statements are a resource's. */
export function allows(statements, { action, resource, service, context = {} }) {
  const applying = statements.filter(
    ({ Sid, Effect, Principal, Action, Resource, Condition = {}, ...unknown }) => {
      if (Object.keys(unknown).length > 0)
        throw new Error(`The rehearsal has no ${Object.keys(unknown)}`);
      const isPrincipal =
        !Principal ||
        Principal === '*' ||
        Principal.AWS === '*' ||
        list(Principal.Service).includes(service);
      const holds = ([operator, tests]) =>
        Object.entries(tests).every(([key, expected]) =>
          OPERATORS[operator](list(context[key]), expected),
        );
      return (
        isPrincipal &&
        matches(Action, action) &&
        matches(Resource, resource) &&
        Object.entries(Condition).every(holds)
      );
    },
  );
  return applying.length > 0 && applying.every(({ Effect }) => Effect === 'Allow');
}

export function statementsOfRole(template, role) {
  const definition = template.all('IAM::Role').find(({ id }) => id === role);
  if (!definition || definition.get('ManagedPolicyArns') || definition.get('Policies')) {
    throw new Error(`The rehearsal cannot tell what ${role} may do`);
  }
  return attached(template, 'IAM::Policy', 'Roles', role);
}

export function attached(template, type, listName, name) {
  return template
    .all(type)
    .filter(({ get }) => get(listName).includes(name))
    .flatMap(({ get }) => get('PolicyDocument').Statement);
}

/** Whether a function's permissions let a service call it on behalf of a resource. */
export function mayInvoke(template, target, service, source) {
  return template
    .all('Lambda::Permission')
    .some(
      ({ get }) =>
        get('FunctionName') === target &&
        get('Principal') === `${service}.amazonaws.com` &&
        like(get('SourceArn'), source),
    );
}
