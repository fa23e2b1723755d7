import { singleton } from 'tenon-di';

@singleton
export class Socket {
  #isOpen = true;

  constructor() {
    console.log('open');
  }

  read() {
    return this.#isOpen ? 'socket-0' : 'closed';
  }

  async [Symbol.asyncDispose]() {
    await new Promise((resolve) => setTimeout(resolve, 50));
    this.#isOpen = false;
    console.log('close');
  }
}
