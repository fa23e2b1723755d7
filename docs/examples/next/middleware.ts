import { NextResponse, type NextRequest } from 'next/server';
import { Container, Token } from 'tenon-di';
import { defineApp } from 'tenon-di/next';

const NEW_VISITOR = Token.request<string>('new visitor');

// The edge runtime shares nothing with the server, so it has a container of its own.
const edge = defineApp('edge', () =>
  new Container().register(NEW_VISITOR, () => crypto.randomUUID()),
);

/** Gives each new visitor a cookie, which the rest of this request sees too. */
export const middleware = edge.route(async (request: NextRequest) => {
  if (request.cookies.has('visitor')) return NextResponse.next();
  const visitor = await edge.get(NEW_VISITOR);
  request.cookies.set('visitor', visitor);
  const response = NextResponse.next({ request });
  response.cookies.set('visitor', visitor, { httpOnly: true, sameSite: 'lax' });
  return response;
});

export const config = { matcher: '/((?!_next/).*)' };
