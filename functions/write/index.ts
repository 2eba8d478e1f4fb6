import { keepHeapSmall } from '../common/heap.ts';
import { createRuntime } from '../common/runtime.ts';
import { createHandler } from './handler.ts';

keepHeapSmall();

export const handler = createHandler(createRuntime('write', process.env));
