import { startGateway } from '../../packages/local/gateway.ts';
import { allows, mayInvoke, statementsOfRole } from './iam.ts';
import { arn } from './template.ts';

/**
 * The template's HTTP API. Signatures are API Gateway's to check, so here `Authorization` simply
 * holds a role's name, or a token's claims as JSON. The ingest token is real.
 */
export function startApi(template, functions, fail) {
  const [{ id: apiId }] = template.all('ApiGatewayV2::Api');
  const [stage] = template.all('ApiGatewayV2::Stage');
  const byId = (type, wanted) => template.all(type).find(({ id }) => id === wanted);
  const routes = stage?.get('AutoDeploy') ? template.all('ApiGatewayV2::Route') : [];

  function call(target, source, event) {
    if (!mayInvoke(template, target, 'apigateway', source))
      throw new Error(`API Gateway may not invoke ${target}`);
    return functions[target.split(':').at(-1)].invoke(event);
  }

  const AUTHORIZERS = {
    NONE: () => ({}),
    AWS_IAM: (_route, role, resource) =>
      byId('IAM::Role', role) &&
      allows(statementsOfRole(template, role), { action: 'execute-api:Invoke', resource }) && {
        iam: { userArn: template.created[role].Arn },
      },
    async CUSTOM(route, authorization, routeArn) {
      const { id, get } = byId('ApiGatewayV2::Authorizer', route.get('AuthorizerId'));
      if (!get('EnableSimpleResponses') || get('AuthorizerPayloadFormatVersion') !== '2.0')
        throw new Error('The authorizer has another payload format');
      if (!authorization) return undefined;
      const [, target] = /functions\/(.*)\/invocations/.exec(get('AuthorizerUri'));
      const event = { version: '2.0', type: 'REQUEST', routeArn, headers: { authorization } };
      const source = arn('execute-api', `${apiId}/authorizers/${id}`);
      const { isAuthorized, context = null } = await call(target, source, event);
      return isAuthorized === true && { lambda: context };
    },
    JWT(route, token = '{}') {
      const claims = JSON.parse(token);
      const scopes = claims.scope?.split(' ') ?? [];
      const { Issuer, Audience } = byId('ApiGatewayV2::Authorizer', route.get('AuthorizerId')).get(
        'JwtConfiguration',
      );
      const hasScope =
        route.get('AuthorizationScopes')?.some((scope) => scopes.includes(scope)) ?? true;
      return (
        claims.iss === Issuer &&
        Audience.includes(claims.aud) &&
        hasScope && { jwt: { claims, scopes } }
      );
    },
  };

  async function invoke(event) {
    const route = routes.find(({ get }) => get('RouteKey') === event.routeKey);
    if (!route) return { statusCode: 404, body: '{"message":"Not Found"}' };
    const { method, path } = event.requestContext.http;
    const resource = arn('execute-api', `${apiId}/${stage.get('StageName')}/${method}${path}`);
    const authorizer = await AUTHORIZERS[route.get('AuthorizationType') ?? 'NONE'](
      route,
      event.headers.authorization,
      resource,
    );
    if (!authorizer) return { statusCode: 403, body: '{"message":"Forbidden"}' };

    const integration = byId(
      'ApiGatewayV2::Integration',
      route.get('Target').replace('integrations/', ''),
    );
    if (integration.get('PayloadFormatVersion') !== event.version)
      throw new Error('The integration has another payload format');
    return call(integration.get('IntegrationUri'), resource, {
      ...event,
      requestContext: { ...event.requestContext, authorizer },
    });
  }

  return startGateway({
    port: 0,
    routes: routes
      .map(({ get }) => get('RouteKey').split(' '))
      .map(([method, path]) => ({ method, path })),
    invoke: (event) => invoke(event).catch((error) => fail(error.message) ?? { statusCode: 500 }),
  });
}
