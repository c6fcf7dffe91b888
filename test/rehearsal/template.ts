import { ACCOUNT, REGION } from '../../packages/local/invocation.ts';

export const arn = (service, resource) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;

const PSEUDO = {
  'AWS::Partition': 'aws',
  'AWS::Region': REGION,
  'AWS::AccountId': ACCOUNT,
  'AWS::URLSuffix': 'localhost',
};

/** A template, and what its resources have turned out to be called. */
export class Template {
  /** By logical id: `Ref` and the attributes. */
  created = {};

  constructor(json) {
    this.json = json;
  }

  /** Their properties are resolved when read, so that they can name what is created later. */
  all(type) {
    const resolve = (value) => this.resolve(value);
    return Object.entries(this.json.Resources)
      .filter(([, { Type }]) => Type === `AWS::${type}`)
      .map(([id, { Properties = {}, Metadata }]) => ({
        id,
        Metadata,
        get: (name) => resolve(Properties[name]),
      }));
  }

  resolve(value) {
    if (Array.isArray(value)) return value.map((each) => this.resolve(each));
    if (typeof value !== 'object' || value === null) return value;
    if (value.Ref) return PSEUDO[value.Ref] ?? this.#attribute(value.Ref, 'Ref');
    if (value['Fn::GetAtt']) return this.#attribute(...value['Fn::GetAtt']);
    if (value['Fn::Join']) return this.resolve(value['Fn::Join'][1]).join(value['Fn::Join'][0]);
    const entries = Object.entries(value);
    if (entries[0]?.[0].startsWith('Fn::'))
      throw new Error(`The rehearsal has no ${entries[0][0]}`);
    return Object.fromEntries(entries.map(([key, each]) => [key, this.resolve(each)]));
  }

  #attribute(id, name) {
    const value = this.created[id]?.[name];
    if (value === undefined) throw new Error(`${id} has no ${name}`);
    return value;
  }
}
