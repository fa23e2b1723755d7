import { runApp } from 'tenon-di/node';
import { createContainer } from './container.js';

await runApp(createContainer(process.env));
