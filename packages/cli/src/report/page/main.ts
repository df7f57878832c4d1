// The entry of the report's script. Everything in this folder runs in the browser.
import { DATA_ELEMENT_ID, type ReportData } from '../data.js';
import { commandPage } from './command.js';
import { comparisonPage } from './comparison.js';
import { element } from './elements.js';
import { studyPage } from './study.js';

const data: ReportData = JSON.parse(document.getElementById(DATA_ELEMENT_ID)?.textContent ?? '');
const content = data.kind === 'study' ? studyPage(data) : (data.command ? commandPage : comparisonPage)(data);
document.body.append(element('main', '', ...content));
