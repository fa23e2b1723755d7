import cls from 'cls-hooked';
import { DataTypes, Model, Sequelize } from 'sequelize';
import { Container, unitOfWork, type Scope } from 'tenon-di';

export class Order extends Model<{ item: string }> {}

function connect() {
  const sequelize = new Sequelize(process.env.DATABASE_URL!, { logging: false });
  Order.init({ item: DataTypes.TEXT }, { sequelize, tableName: 'orders', timestamps: false });
  return sequelize;
}

Sequelize.useCLS(cls.createNamespace('orders'));

export const container = new Container().register(Sequelize, {
  useFactory: connect,
  lifetime: 'singleton',
  init: 'authenticate',
  dispose: 'close',
});

export const around = (work: () => Promise<unknown>, scope: Scope) =>
  scope.get(Sequelize).transaction(work);

export const placeOrder = unitOfWork([], (item: string) => Order.create({ item }), { around });
