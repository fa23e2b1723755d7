import { state } from '../../src/context/state.js';

// Compiles every graph at its first call, so that each test also holds for generated code.
state.hotAfter = 0;
