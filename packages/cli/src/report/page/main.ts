// The entry of the report's script. Everything in this folder runs in the browser.
import { DATA_ELEMENT_ID, type ReportData } from '../data.js';
import { comparisonPage } from './comparison.js';
import { element } from './elements.js';
import { studyPage } from './study.js';

const data: ReportData = JSON.parse(document.getElementById(DATA_ELEMENT_ID)?.textContent ?? '');
document.body.append(
  element('main', '', ...(data.kind === 'comparison' ? comparisonPage(data) : studyPage(data))),
);
