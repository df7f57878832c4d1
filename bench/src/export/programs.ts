export const PROGRAMS_SOURCE: URL = new URL('../../src/export/programs.cpp', import.meta.url);
/** In the order of programs.cpp. */
export const PROGRAM_NAMES: readonly string[] = ['search', 'documents', 'cache', 'algebra', 'graph', 'table'];

/** One program's speed and peak memory on each allocator, over those on the host's usual malloc. */
export interface Row {
  readonly program: string;
  readonly figures: readonly { readonly name: string; readonly speed: number; readonly memory: number }[];
}
