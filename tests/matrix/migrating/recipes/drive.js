// Drives the compiled recipes of docs/examples/class-frameworks over HTTP.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { JsonController, Middleware, Post, UseBefore, useExpressServer } from 'routing-controllers';
import * as routing from './out/routing-controllers.js';
import * as graphql from './out/type-graphql.js';

const USERS = Array.from({ length: 20 }, (_, i) => `user-${i}`).sort();

/**
 * Posts `bodyOf(user)` to a recipe's app for all the users at once. Each must get `replyTo(user)`,
 * and each one's basket must be disposed when the request ends.
 */
async function checkRequests({ app, Basket }, path, bodyOf, replyTo) {
  const disposed = [];
  Basket.prototype.dispose = function () {
    disposed.push(this.user);
  };
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const post = async (user) => {
    const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-user': user },
      body: JSON.stringify(bodyOf(user)),
    });
    return response.json();
  };
  assert.deepEqual(await Promise.all(USERS.map(post)), USERS.map(replyTo));
  for (let tries = 0; disposed.length < USERS.length && tries < 500; tries++) await sleep(10);
  assert.deepEqual(disposed.sort(), USERS);
  server.close();
}

// A controller gets the basket of its own request.
await checkRequests(
  routing,
  '/basket',
  (user) => ({ item: `for ${user}` }),
  (user) => ({ user, items: [`for ${user}`] }),
);

// A route's middleware is asked for without the action, and still shares the controller's basket.
class AddGift {
  constructor(basket) {
    this.basket = basket;
  }

  use(_request, _response, next) {
    this.basket.items.push('gift');
    setTimeout(next, 5);
  }
}
class GiftController {
  constructor(basket) {
    this.basket = basket;
  }

  show() {
    return this.basket;
  }
}
for (const type of [AddGift, GiftController]) {
  routing.container.register(type, { deps: [routing.Basket], lifetime: 'scoped' });
}
Post('/gift')(GiftController.prototype, 'show');
UseBefore(AddGift)(GiftController);
JsonController()(GiftController);
useExpressServer(routing.app, { controllers: [GiftController] });
await checkRequests(
  routing,
  '/gift',
  () => ({}),
  (user) => ({ user, items: ['gift'] }),
);

// Global middleware is built at start-up, where there is no request.
Middleware({ type: 'before' })(AddGift);
assert.throws(() => useExpressServer(express(), { controllers: [], middlewares: [AddGift] }), {
  code: 'NO_SCOPE',
});

// The fields of one GraphQL request share a basket, even one that is built asynchronously.
const checkMutations = () =>
  checkRequests(
    graphql,
    '/graphql',
    (user) => ({
      query: `mutation { tea: add(item: "tea") { user } add(item: "for ${user}") { items } }`,
    }),
    (user) => ({ data: { tea: { user }, add: { items: ['tea', `for ${user}`] } } }),
  );
await checkMutations();
graphql.container.decorate(graphql.Basket, (basket) => sleep(5, basket));
await checkMutations();
