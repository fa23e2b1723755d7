import { Token } from 'tenon-di';
import { z } from 'zod';

export const settings = z.object({
  DATABASE_URL: z.url(),
  REDIS_URL: z.url(),
  HOST: z.string().default('127.0.0.1'),
  PORT: z.coerce.number().default(3000),
  QUEUE_NAME: z.string().default('orders'),
  /** The ids of the tenants. Each one names a schema, which PostgreSQL cuts off at 63 bytes. */
  TENANTS: z
    .string()
    .default('north,south')
    .transform((list) => list.split(','))
    .pipe(z.array(z.string().regex(/^[a-z0-9_]{1,50}$/))),
});

export type Config = z.infer<typeof settings>;
export const CONFIG = Token.singleton<Config>('config');
