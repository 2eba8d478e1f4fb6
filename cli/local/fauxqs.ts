// fauxqs takes its stores as options, but exports neither their classes nor its actions. Its version is pinned.
import { createRequire } from 'node:module';

type Fauxqs = typeof import('fauxqs');
export type Stores = NonNullable<NonNullable<Parameters<Fauxqs['buildApp']>[0]>['stores']>;

export function internal<T>(path: string, name: string): T {
  const exported = (createRequire(import.meta.resolve('fauxqs'))(`./${path}.js`) as Record<string, T>)[name];
  if (!exported) throw new Error('This is not the version of fauxqs that Sluice pins.');
  return exported;
}

export function createStores(): Stores {
  const create = (path: string, name: string): never => new (internal<new () => never>(path, name))();
  return {
    s3Store: create('s3/s3Store', 'S3Store'),
    sqsStore: create('sqs/sqsStore', 'SqsStore'),
    snsStore: create('sns/snsStore', 'SnsStore'),
  };
}
