// routing-controllers on Express, with a scope per request.
// Compile it with tsc: routing-controllers needs emitted metadata, which esbuild and tsx omit.
import 'reflect-metadata';
import express, { type Request } from 'express';
import {
  BodyParam,
  JsonController,
  Post,
  useContainer,
  useExpressServer,
} from 'routing-controllers';
import { Container, Inject, Token, scoped } from 'tenon-di';
import { requestScope } from 'tenon-di/express';

const USER = new Token<string>('user');

@scoped()
export class Basket {
  readonly items: string[] = [];

  constructor(@Inject(USER) readonly user: string) {}
}

// A controller needs a decorator of ours too, or a registration.
@scoped()
@JsonController('/basket')
class BasketController {
  constructor(private readonly basket: Basket) {}

  @Post()
  add(@BodyParam('item', { required: true }) item: string) {
    this.basket.items.push(item);
    return this.basket;
  }
}

export const container = new Container().register(USER, { supplied: true, scope: 'request' });

// Controllers and interceptors are asked for with the action, which holds the request. Middleware
// is asked for without it; the container then uses the ambient scope, if there is one.
useContainer({
  get(type, action) {
    const request: Request | undefined = action?.request;
    return (request?.scope ?? container).get(type);
  },
});

// createExpressServer() would add the routes ahead of requestScope, so make the app yourself.
export const app = express().use(
  requestScope(container, {
    setup: (scope, request) => scope.supply(USER, request.get('x-user') ?? 'guest'),
  }),
);
useExpressServer(app, { controllers: [BasketController] });
