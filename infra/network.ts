import { Stack, Validations } from 'aws-cdk-lib';
import {
  type Connections,
  type IVpc,
  SecurityGroup,
  type SubnetSelection,
} from 'aws-cdk-lib/aws-ec2';
import { Effect, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { FunctionProps, Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';

const INTERFACE_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];

/** The functions' place in a VPC. They share one security group, so a database needs one rule. */
export class Network {
  readonly connections: Connections;
  readonly placement: Pick<FunctionProps, 'vpc' | 'vpcSubnets' | 'securityGroups'>;

  constructor(scope: Construct, vpc: IVpc, vpcSubnets?: SubnetSelection) {
    const group = new SecurityGroup(scope, 'Functions', { vpc });
    this.connections = group.connections;
    this.placement = { vpc, vpcSubnets, securityGroups: [group] };
  }
}

/** Lambda attaches a function with the function's own role. Its code gets none of these rights. */
export function allowNetworkInterfaces(lambda: Lambda): void {
  const statement = { actions: INTERFACE_ACTIONS, resources: ['*'] };
  const anyFunction = `arn:${Stack.of(lambda).partition}:lambda:*:*:function:*`;
  const conditions = { ArnLike: { 'lambda:SourceFunctionArn': anyFunction } };
  lambda.addToRolePolicy(new PolicyStatement(statement));
  lambda.addToRolePolicy(new PolicyStatement({ ...statement, effect: Effect.DENY, conditions }));
  Validations.of(lambda.role ?? lambda).acknowledge({
    id: 'AwsSolutions-IAM5[Resource::*]',
    reason:
      "Lambda requires these actions on all resources to join a VPC; the function's code is denied them.",
  });
}
