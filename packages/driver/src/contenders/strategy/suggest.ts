// Runs on an Isolate.
import type { Suggest } from '@heapsmith/heap-core';
import type { SuggestionRequest } from '../contender.js';
import { importExports } from './load.js';

export const tasks = {
  /** What the module's `suggest` returns, as plain data and unchecked. */
  async suggest({
    url,
    ...study
  }: SuggestionRequest & { url: string; exportName: string }): Promise<unknown> {
    const { suggest } = await importExports(url);
    return JSON.parse(JSON.stringify((await (suggest as Suggest)(study)) ?? null));
  },
};
