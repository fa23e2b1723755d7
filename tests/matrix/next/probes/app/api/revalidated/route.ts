import { app } from '../../../lib/app';

export const revalidate = 3600;

export const GET = app.route(() => new Response('fixed'));
