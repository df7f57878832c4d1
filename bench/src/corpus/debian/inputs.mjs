// inputs.mjs NAME prints one of the inputs that no package has.
import { below, phrase, skewed, times } from './prose.mjs';

const pairs = (count) => times(count, (a) => times(a, (b) => [a, b])).flat();

const inputs = {
  orders: () =>
    times(12000, (id) => [id, `customer${skewed(1500)}`, phrase(20), below(10000) / 100].join('\t')),

  markdown: () =>
    times(600, (section) => [
      `## ${phrase(6)}\n`,
      ...times(
        1 + below(4),
        () => `${phrase(60)} *${phrase(3)}* "${phrase(9)}" \`${phrase(2)}\` ${phrase(40)}.\n`,
      ),
      ...times(below(6), () => `- [${phrase(4)}](#section-${below(section)}) **${phrase(2)}** ${phrase(15)}`),
      `\n> ${phrase(30)}\n`,
    ]).flat(),

  html: () =>
    times(600, (section) => [
      `<h2 id=section${section}>${phrase(6)}</h2>`,
      ...times(1 + below(4), () => `<p class=body>${phrase(60)} <i>${phrase(3)}</i> ${phrase(40)}`),
      `<ul>${times(1 + below(6), () => `<li><a href="#section${below(section)}">${phrase(4)}</a>`).join('')}</ul>`,
    ]).flat(),

  map: () => [
    '<svg xmlns="http://www.w3.org/2000/svg" width="1000" height="800" font-family="DejaVu Sans" font-size="9">',
    ...times(800, (index) => {
      const outline = times(3 + skewed(30), () => `q${times(4, () => below(41) - 20)}`).join('');
      const label = index % 5 === 0 ? `<text>${phrase(2)}</text>` : '';
      const shape = `<path d="M0,0${outline}z" fill="hsl(${below(360)},60%,70%)" stroke="gray"/>`;
      return `<g transform="translate(${below(1000)},${below(800)})">${shape}${label}</g>`;
    }),
    '</svg>',
  ],

  makefile: () => [
    ...times(40, (part) => [
      `sources${part} := ${times(5 + below(40), (file) => `part${part}/file${file}.c`).join(' ')}`,
      `all: lib${part}.a`,
      `lib${part}.a: $(sources${part}:.c=.o) ; $(AR) rcs $@ $(sort $^)`,
      `lib${part}.a: CFLAGS += -DPART=${part} $(addprefix -I,$(sort $(dir $^)))`,
      `$(sources${part}:.c=.o): ${times(20, () => `include/header${skewed(300)}.h`).join(' ')}`,
      `$(sources${part}): ; generate $(basename $(notdir $@)) >$@`,
    ]).flat(),
    '%.h: ; generate $* >$@',
  ],

  /** Five colours for a random graph that needs more. */
  colouring() {
    const [vertices, colours] = [100, 5];
    const has = (vertex, colour) => vertex * colours + colour + 1;
    const edges = pairs(vertices).filter(() => below(100) < 17);
    const clauses = [
      ...times(vertices, (vertex) => times(colours, (colour) => has(vertex, colour))),
      ...edges.flatMap(([a, b]) => times(colours, (colour) => [-has(a, colour), -has(b, colour)])),
    ];
    return [
      `p cnf ${vertices * colours} ${clauses.length}`,
      ...clauses.map((clause) => `${clause.join(' ')} 0`),
    ];
  },

  /** A job shop: each job takes its steps in order, and a machine does one step at a time. */
  schedule() {
    const steps = times(80, () => ({ machine: below(8), length: 1 + below(20) }));
    const end = (step) => `(+ start${step} ${steps[step].length})`;
    return [
      ...steps.flatMap((_, step) => [
        `(declare-const start${step} Int)`,
        `(assert (and (>= start${step} ${step % 8 ? end(step - 1) : 0}) (<= ${end(step)} 240)))`,
      ]),
      ...pairs(steps.length)
        .filter(([a, b]) => steps[a].machine === steps[b].machine)
        .map(([a, b]) => `(assert (or (<= ${end(a)} start${b}) (<= ${end(b)} start${a})))`),
      '(check-sat)',
    ];
  },
};

console.log(inputs[process.argv[2]]().join('\n'));
