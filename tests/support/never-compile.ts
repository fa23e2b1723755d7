import { state } from '../../src/context/state.js';

state.hotAfter = Infinity;
