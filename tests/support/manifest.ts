import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './packed.js';

/** The package.json of the checkout. */
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Every specifier that a user can import code from: 'tenon-di', 'tenon-di/testing' and so on. */
export const entryPoints = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `tenon-di${path.slice(1)}`);

/** What the user of every framework entry point has installed. */
export const frameworks = [
  '@opentelemetry/api',
  '@types/express',
  '@types/koa',
  '@types/node',
  '@types/react',
  'eslint',
  'express',
  'fastify',
  'hono',
  'koa',
  'react',
];

/** The entry points that load only beside their peer. */
export const needPeers = ['tenon-di/react', 'tenon-di/otel'];
