import { fileURLToPath } from 'node:url';
import { App, Stack } from 'aws-cdk-lib';
import { temporaryFolder } from './cli.ts';

export const CONNECTED_APP = fileURLToPath(new URL('connected-app.ts', import.meta.url));

/** Bundling is left out unless asked for, as it takes most of the time. */
export function newStack({ bundles = false } = {}) {
  const context = {
    '@aws-cdk/core:validateAgainstDefaultRules': true,
    'aws:cdk:enable-asset-metadata': true,
    'aws:cdk:bundling-stacks': bundles ? ['**'] : [],
  };
  return new Stack(new App({ outdir: temporaryFolder(), context }), 'Test');
}

/** Throws on any finding of the stack's validations. */
export function synthesise(stack) {
  const assembly = App.of(stack).synth();
  return { directory: assembly.directory, template: assembly.getStackByName('Test').template };
}
