// Text enters the page only through `append`, so a name can never become markup.
export type Content = Node | string | false | null | undefined;

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...children: readonly Content[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child): child is Node | string => Boolean(child)));
  return made;
}

export const hint = (text: string): HTMLElement => element('p', 'hint', text);
export const finding = (text: string): HTMLElement => element('p', 'finding', text);
export const warning = (text: string): HTMLElement => element('p', 'finding bad', text);
export const columns = (...children: Content[]): HTMLElement => element('div', 'columns', ...children);

export function section(title: string, ...children: Content[]): HTMLElement {
  return element('section', '', element('h2', '', title), ...children);
}

/** A chart with its title and a line on how to read it. */
export function figure(title: string, reading: string, ...children: Content[]): HTMLElement {
  const caption = element('figcaption', '', element('h3', '', title), reading && hint(reading));
  return element('figure', '', caption, ...children);
}

/** A name with its colour. */
export interface Key {
  readonly name: string;
  readonly color: string;
}

export function keyed({ name, color }: Key): HTMLElement {
  const swatch = element('span', 'swatch');
  swatch.style.background = color;
  return element('span', '', swatch, name);
}

export function legend(keys: readonly Key[]): HTMLElement {
  return element('div', 'legend', ...keys.map(keyed));
}

/** The columns at the indices in `wordy` hold words, and the others figures. A short row's last cell fills it. */
export function table(
  titles: readonly string[],
  rows: readonly (readonly Content[])[],
  wordy: readonly number[] = [0],
  footer?: readonly Content[],
): HTMLElement {
  const classAt = (column: number): string => (wordy.includes(column) ? 'words' : '');
  const head = element('tr', '', ...titles.map((title, column) => element('th', classAt(column), title)));
  const rowOf = (row: readonly Content[]): HTMLElement => {
    const cells = row.map((content, column) => element('td', classAt(column), content));
    if (row.length < titles.length)
      Object.assign(cells[row.length - 1], { colSpan: titles.length - row.length + 1, className: 'words' });
    return element('tr', '', ...cells);
  };
  const body = element('tbody', '', ...rows.map(rowOf));
  const foot = footer && element('tfoot', '', rowOf(footer));
  return element('div', 'scroll', element('table', '', element('thead', '', head), body, foot));
}

/** A part that folds away. `drawRest` runs when it is first opened, as a page may have hundreds. */
export function foldout(
  heading: readonly Content[],
  start: Content,
  drawRest: () => readonly Content[],
): HTMLDetailsElement {
  const details = element('details', '', element('summary', '', ...heading), start);
  details.addEventListener('toggle', () => details.append(element('div', '', ...drawRest())), { once: true });
  return details;
}
