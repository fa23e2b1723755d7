import express, { type Request, type Response } from 'express';
import { Container, Token, inject, type Args, type Deps, type Key } from 'tenon-di';
import { requestScope } from 'tenon-di/express';
import { z } from 'zod';

export const container = new Container();

function share<T, const D extends Deps>(key: Key<T>, deps: D, factory: (...args: Args<D>) => T) {
  container.register(key, { deps, useFactory: factory, lifetime: 'singleton' });
}

const schema = z.object({ SITE: z.url(), PAGE_SIZE: z.coerce.number().default(20) });
export const CONFIG = Token.singleton<z.infer<typeof schema>>('config');
container.register(CONFIG, () => schema.parse(process.env));

const PROFILES = new Token<string>('profiles');
share(PROFILES, [CONFIG], (config) => `${config.SITE}/profiles`);

export const app = express().use(requestScope(container));
app.get(
  '/users/:id',
  inject([PROFILES], (profiles, req: Request<{ id: string }>, res: Response) => {
    res.json(`${profiles}/${req.params.id}`);
  }),
);
