// The console works without this script. It adds drawing in the role diagram, and some comfort in forms.
import { enableDiagram } from './diagram.js';
import { enableForms } from './forms.js';

enableForms();
const diagram = document.getElementById('diagram');
if (diagram) enableDiagram(diagram);
