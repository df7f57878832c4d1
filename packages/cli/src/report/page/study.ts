import { listOf } from '../../ranking-text.js';
import { describeEffect, describeOrigin, headlineOf, MEASURE_NAMES } from '../../tune/findings.js';
import type { StudyData } from '../data.js';
import { beforeAndAfterSection, traceScoresTable, traceSets } from './before-after.js';
import {
  type Content,
  columns,
  element,
  figure,
  finding,
  hint,
  section,
  table,
  warning,
} from './elements.js';
import { count, plural } from './format.js';
import { traceFoldouts } from './heap-views.js';
import { paletteOf } from './palette.js';
import { paretoSection } from './pareto.js';
import { meanSplits, splitChart, sum } from './peak-split.js';
import { history, importance, slices } from './search-charts.js';

const LISTED_FAILURES = 5;

function explain(study: StudyData): string {
  if (!study.winner) return 'No config was written. The charts show the trials as the search measured them.';
  const changes = study.changes.map(({ name, before, after }) => `${name} from ${before} to ${after}`);
  return [changes.length > 0 && `Change ${listOf(changes)}.`, describeEffect(study)]
    .filter(Boolean)
    .join(' ');
}

function useSection({ use }: StudyData): Content {
  return use && section(use.heading, element('div', 'scroll', element('pre', '', use.lines.join('\n'))));
}

/** The challenger's parameters beside their defaults, changed ones first. */
function parametersSection(study: StudyData): Content {
  const { challenger, defaults, space, labels } = study;
  if (!challenger || labels.length < 2) return false;
  const rows = Object.entries(challenger.params)
    .map(([name, value]) => {
      const { default: usual, description } = space[`${challenger.strategy}.${name}`] ?? space[name];
      return {
        name,
        value,
        description,
        before: challenger.strategy === defaults.strategy ? defaults.params[name] : usual,
      };
    })
    .sort((a, b) => Number(a.value === a.before) - Number(b.value === b.before))
    .map(({ name, value, before, description }) => [
      name,
      String(before),
      element(value === before ? 'span' : 'strong', '', String(value)),
      element('span', 'hint', description),
    ]);
  return section(
    `Parameters of ${labels[1]}`,
    table(['Parameter', 'Default', 'Tuned', 'Meaning'], rows, [0, 3]),
    hint(describeOrigin(study)),
  );
}

function searchSection(study: StudyData): HTMLElement {
  const { trials, trialCounts, measures, sampler, seed } = study;
  const counts = Object.entries(trialCounts).map(([state, amount]) => `${count(amount)} ${state}`);
  const isSampled = trials.length < sum(Object.values(trialCounts));
  const failures = trials.filter((trial) => trial.state === 'failed').slice(0, LISTED_FAILURES);
  return section(
    'The search',
    hint(`Sampler ${sampler}, seed ${seed}: ${counts.join(', ')}.`),
    study.winner &&
      hint('The best few were then validated in full and measured again, which chose the winner.'),
    isSampled && hint(`The charts show a sample of ${count(trials.length)} trials, which includes the best.`),
    ...failures.map(({ number, reason }) => element('p', 'hint bad', `Trial ${number} failed: ${reason}`)),
    ...measures.map((measure) => columns(history(study, measure), importance(study, measure))),
    ...measures.map((measure) => slices(study, measure)),
  );
}

function heapsSection(study: StudyData): Content {
  const { traces, labels } = study;
  if (traces.length === 0) return false;
  const views = traceSets(study)
    .flatMap((set) =>
      set.traces.map((scores) => ({ remarks: [set.name], scores: traceScoresTable(study, scores) })),
    )
    .map((view, index) => ({ ...view, trace: traces[index] }));
  const splits = meanSplits(traces, labels);
  return section(
    'Trace by trace',
    splits.length > 0 &&
      traces.length > 1 &&
      figure(
        'Where the memory goes',
        'Each heap when the most bytes are live, averaged over all the traces. The figure is the share of payload.',
        splitChart(splits, 'shares'),
      ),
    ...traceFoldouts(views, paletteOf(labels)),
  );
}

export function studyPage(study: StudyData): Content[] {
  const trials = plural(sum(Object.values(study.trialCounts)), 'trial');
  const goal = study.measures.map((measure) => MEASURE_NAMES[measure]).join(' and ');
  return [
    hint(`Heapsmith study of ${trials}, for ${goal}`),
    element('h1', '', headlineOf(study)),
    finding(explain(study)),
    study.warning && warning(study.warning),
    ...study.notes.map((note) => element('p', '', note)),
    hint(
      `${study.command ? `Utilization here is the program's peak memory on ${study.baseline} over that on each allocator` : 'Utilization is the share of the heap that holds the program’s data at its peak'}. Throughput is relative to ${study.baseline}. The index combines the two.`,
    ),
    useSection(study),
    beforeAndAfterSection(study),
    parametersSection(study),
    searchSection(study),
    paretoSection(study),
    heapsSection(study),
  ];
}
