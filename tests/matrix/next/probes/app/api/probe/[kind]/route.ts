import { app } from '../../../../lib/app';
import { probe, type Props } from '../../../../lib/probe';

export const GET = app.route(async (_request, props: Props) => new Response(await probe(props)));
