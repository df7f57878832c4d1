import { BUSY_WARNING } from '@heapsmith/driver/internal';

export interface Remarks {
  /** That the machine was busy, which is shown more loudly than a note. */
  readonly warning?: string;
  readonly notes: readonly string[];
}

export function remarksIn({ notes }: Pick<Remarks, 'notes'>): Remarks {
  return {
    warning: notes.find((note) => note === BUSY_WARNING),
    notes: notes.filter((note) => note !== BUSY_WARNING),
  };
}
