import { reactive, ref } from '@vue/reactivity';
import { expect, it } from 'vitest';
import { Container, Token } from 'tenon-di';

it("a token and a container that are kept in Vue's state still resolve", () => {
  const PORT = new Token<number>('port');
  const container = new Container().register(PORT, { useValue: 80 });
  const state = reactive({ container, keys: [PORT] });
  expect([container.get(ref(PORT).value), state.container.get(state.keys[0]!)]).toEqual([80, 80]);
});
