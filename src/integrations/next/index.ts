export { defineApp, type App, type AppOptions } from './app.js';
