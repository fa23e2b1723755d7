import { EntitySchema, MikroORM } from '@mikro-orm/postgresql';
import { Container, Token, unitOfWork, type Scope } from 'tenon-di';

export const Order = new EntitySchema<{ id: number; item: string }>({
  name: 'Order',
  tableName: 'orders',
  properties: { id: { type: 'number', primary: true }, item: { type: 'string' } },
});

export const ORM = Token.singleton<MikroORM>('orm');

export const container = new Container().register(ORM, {
  useFactory: () => MikroORM.init({ clientUrl: process.env.DATABASE_URL, entities: [Order] }),
  dispose: (orm) => orm.close(),
});

export const around = async (work: () => Promise<unknown>, scope: Scope) =>
  (await scope.getAsync(ORM)).em.transactional(work, { clear: true });

export const placeOrder = unitOfWork([ORM], ({ em }, item: string) => em.create(Order, { item }), {
  around,
});
