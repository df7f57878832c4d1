import { MEASURE_NAMES } from '../../tune/measures.js';
import type { StudyData } from '../data.js';
import { beforeAndAfterSection, describeGain, traceScoresTable, traceSets } from './before-after.js';
import { type Content, columns, element, figure, finding, hint, section, table } from './elements.js';
import { count, plural } from './format.js';
import { paletteOf } from './palette.js';
import { paretoSection } from './pareto.js';
import { meanSplits, splitChart, sum } from './peak-split.js';
import { history, importance, slices } from './search-charts.js';
import { traceFoldouts } from './trace-foldouts.js';

const LISTED_FAILURES = 5;

function headlineOf({ verdict, defaults, winner }: StudyData): string {
  const theDefaults = `the defaults of ${defaults.strategy}`;
  return {
    improved: `Trial ${winner?.trial} beats ${theDefaults}`,
    'within-noise': `The gain over ${theDefaults} is within the noise`,
    defaults: `No trial beat ${theDefaults}`,
    invalid: 'No configuration passed validation',
    interrupted: 'The study was interrupted',
  }[verdict];
}

function explain(study: StudyData): string {
  const { winner, defaults, labels, training, heldOut, decidedBy, measures } = study;
  if (!winner || !training)
    return 'No config was written. The charts show the trials as the search measured them.';
  const kept =
    winner.trial === defaults.trial ? 'The config keeps the defaults.' : `The config holds ${labels[1]}.`;
  const unseen = heldOut ? `, and ${describeGain(heldOut)} on traces that the search never saw` : '';
  const gain =
    labels.length > 1 && training.gain !== null
      ? `Trial ${study.challenger?.trial} changes the ${MEASURE_NAMES[decidedBy]} by ${describeGain(training)} on the training traces${unseen}.`
      : '';
  const leaders = measures.flatMap((measure) => {
    const [[name, share] = ['', 0]] = Object.entries(study.importance[measure] ?? {});
    return share > 0 ? [`The parameter that matters most for ${MEASURE_NAMES[measure]} is ${name}.`] : [];
  });
  return [kept, gain, ...leaders].filter(Boolean).join(' ');
}

/** The challenger's parameters beside its strategy's defaults, changed ones first. */
function parametersSection({ challenger, space, labels }: StudyData): Content {
  if (!challenger || labels.length < 2) return false;
  const rows = Object.entries(challenger.params)
    .map(([name, value]) => ({ name, value, param: space[`${challenger.strategy}.${name}`] ?? space[name] }))
    .sort((a, b) => Number(a.value === a.param.default) - Number(b.value === b.param.default))
    .map(({ name, value, param }) => [
      name,
      String(param.default),
      element(value === param.default ? 'span' : 'strong', '', String(value)),
      element('span', 'hint', param.description),
    ]);
  const reverted = challenger.reverted?.join(', ');
  return section(
    `Parameters of ${labels[1]}`,
    table(['Parameter', 'Default', 'Tuned', 'Meaning'], rows, [0, 3]),
    reverted && hint(`The trial also changed ${reverted}. That gained nothing, and was reverted.`),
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
    ...study.notes.map((note) => element('p', '', note)),
    hint(
      `Utilization is the share of the heap that holds the program’s data at its peak. Throughput is relative to ${study.baseline}. The index combines the two.`,
    ),
    beforeAndAfterSection(study),
    parametersSection(study),
    searchSection(study),
    paretoSection(study),
    heapsSection(study),
  ];
}
