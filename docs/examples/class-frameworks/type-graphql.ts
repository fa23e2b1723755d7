// type-graphql on Express and graphql-http, with a scope per request.
// Compile it with tsc: type-graphql needs emitted metadata, which esbuild and tsx omit.
import 'reflect-metadata';
import express from 'express';
import { createHandler } from 'graphql-http/lib/use/express';
import { Container, Inject, Token, scoped, type Scope } from 'tenon-di';
import { requestScope } from 'tenon-di/express';
import { Arg, Field, Mutation, ObjectType, Query, Resolver, buildSchema } from 'type-graphql';

type Context = { scope: Scope };

const USER = new Token<string>('user');

@scoped()
@ObjectType()
export class Basket {
  @Field() readonly user: string;
  @Field(() => [String]) readonly items: string[] = [];

  constructor(@Inject(USER) user: string) {
    this.user = user;
  }
}

// A resolver needs a decorator of ours too, or a registration.
@scoped()
@Resolver()
class BasketResolver {
  constructor(private readonly current: Basket) {}

  @Query(() => Basket)
  basket() {
    return this.current;
  }

  @Mutation(() => Basket)
  add(@Arg('item') item: string) {
    this.current.items.push(item);
    return this.current;
  }
}

export const container = new Container().register(USER, { supplied: true, scope: 'request' });

const schema = await buildSchema({
  resolvers: [BasketResolver],
  // type-graphql awaits what `get` returns, so a resolver may depend on async providers.
  container: ({ context }: { context: Context }) => ({
    get: (type) => context.scope.getAsync(type),
  }),
});

export const app = express()
  .use(
    requestScope(container, {
      setup: (scope, request) => scope.supply(USER, request.get('x-user') ?? 'guest'),
    }),
  )
  .all(
    '/graphql',
    createHandler<Context>({ schema, context: ({ raw }) => ({ scope: raw.scope }) }),
  );
