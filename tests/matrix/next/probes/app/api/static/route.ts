import { app } from '../../../lib/app';

export const dynamic = 'error';

export const GET = app.route(() => new Response('fixed'));
