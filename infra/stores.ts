import { Stack } from 'aws-cdk-lib';
import type { Connections } from 'aws-cdk-lib/aws-ec2';
import type { FunctionProps, Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { FUNCTIONS, type FunctionName, QUEUES, VARIABLES } from '../functions/topology.ts';
import type { AdapterSources } from '../packages/bundling/bundle.ts';
import { assertRoles, placed } from '../packages/core/stores/roles.ts';
import { allowNetworkInterfaces, Network } from './network.ts';
import type { StreambedProps } from './props.ts';
import { secretIdOf } from './secrets.ts';
import { type CheckedStore, checkedStore } from './store-props.ts';
import type { Triggers } from './triggers.ts';

/** Amazon's own authorities, which sign for RDS. Lambda has them, but Node trusts them only when told. */
const AMAZON_CERTIFICATES = '/var/runtime/ca-cert.pem';

/** The stores that are not DynamoDB, and what the functions need to reach them. */
export class ExternalStores {
  readonly #stores: CheckedStore[];
  readonly #network?: Network;

  constructor(
    scope: Construct,
    private readonly props: StreambedProps,
  ) {
    const { stores = {}, vpc, vpcSubnets } = props;
    assertRoles('stores', stores);
    if (vpcSubnets && !vpc) throw new TypeError('vpcSubnets needs a vpc');
    this.#stores = placed(stores).map(([role, store]) => checkedStore(role, store));
    this.#network = vpc && new Network(scope, vpc, vpcSubnets);
  }

  get connections(): Connections {
    if (!this.#network) throw new TypeError('Without a vpc, the functions have no connections');
    return this.#network.connections;
  }

  adaptersOf(name: FunctionName): AdapterSources {
    return Object.fromEntries(this.#storesOf(name).map(({ role, source }) => [role, source]));
  }

  placementOf(name: FunctionName): Partial<FunctionProps> {
    const { vpc, vpcSubnets, securityGroups } = (name === 'watcher' && this.props.watcher) || {};
    const shared = usesStores(name) ? this.#network?.placement : undefined;
    if (!shared) return { vpc, vpcSubnets, securityGroups };
    if (vpc && vpc !== shared.vpc) throw new TypeError('watcher.vpc must be the vpc of the stores');
    return {
      vpc: shared.vpc,
      vpcSubnets: vpcSubnets ?? shared.vpcSubnets,
      securityGroups: [...(shared.securityGroups ?? []), ...(securityGroups ?? [])],
    };
  }

  connect(name: FunctionName, lambda: Lambda, triggers: Triggers): void {
    if (lambda.isBoundToVpc) allowNetworkInterfaces(lambda);
    for (const { role, setting, secret } of this.#storesOf(name)) {
      secret?.grantRead(lambda);
      const secretId = secret && secretIdOf(secret, lambda);
      lambda.addEnvironment(
        VARIABLES.store(role),
        Stack.of(lambda).toJsonString({ ...setting, secretId }),
      );
      if (!this.props.environment?.NODE_EXTRA_CA_CERTS) {
        lambda.addEnvironment('NODE_EXTRA_CA_CERTS', AMAZON_CERTIFICATES);
      }
    }
    if (this.props.stores?.events && FUNCTIONS[name].access.events.includes('PutItem')) {
      // A consumer wakes itself in a way that counts its hops.
      const queues = QUEUES.filter((queue) => queue !== name);
      triggers.letWake(lambda, queues);
      lambda.addEnvironment(VARIABLES.wakesAfterAppend, queues.join());
    }
  }

  #storesOf(name: FunctionName): CheckedStore[] {
    return usesStores(name) ? this.#stores : [];
  }
}

/** The sequencer belongs to the DynamoDB tables, and is idle where events are kept elsewhere. */
function usesStores(name: FunctionName): boolean {
  return !FUNCTIONS[name].writesLog;
}
