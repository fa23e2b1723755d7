export { drain } from './drain.js';
export { runApp, type RunAppOptions } from './run-app.js';
