import { type Presence, SILENCE_MS } from './protocol.js';

interface Sighting {
  readonly presence: Presence;
  readonly at: number;
}

/** The workers of a run, as the coordinator knows them. */
export class KnownWorkers {
  readonly #notify: (text: string) => void;
  readonly #sightings: Map<string, Sighting> = new Map();

  constructor(notify: (text: string) => void) {
    this.#notify = notify;
  }

  get slots(): number {
    return [...this.#sightings.values()].reduce((sum, { presence }) => sum + presence.slots, 0);
  }

  /** Whether any worker is running trials, or preparing to. */
  get isStaffed(): boolean {
    return [...this.#sightings.values()].some(({ presence }) => presence.refusal === undefined);
  }

  /** Takes in the workers' reports, and returns the ids of those that have fallen silent. */
  update(reports: Readonly<Record<string, string>>): string[] {
    const now = performance.now();
    for (const [id, report] of Object.entries(reports)) {
      const presence: Presence = JSON.parse(report);
      const last = this.#sightings.get(id)?.presence;
      if (presence.beat === last?.beat) continue;
      this.#sightings.set(id, { presence, at: now });
      const { name, slots, refusal } = presence;
      if (refusal !== undefined && refusal !== last?.refusal)
        this.#notify(`Worker ${name} refuses this study: ${refusal}`);
      if (slots > 0 && !last?.slots)
        this.#notify(`Worker ${name} joined, with ${slots} ${slots === 1 ? 'thread' : 'threads'}.`);
    }
    const silent = [...this.#sightings].filter(([, { at }]) => now - at > SILENCE_MS);
    for (const [id, { presence }] of silent) {
      this.#sightings.delete(id);
      if (presence.slots > 0) this.#notify(`Worker ${presence.name} left.`);
    }
    return silent.map(([id]) => id);
  }
}
