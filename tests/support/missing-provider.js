// Prints a message whose path has a class and a token, to show what a minifier makes of each.
import { Container, Token } from 'tenon-di';

class Checkout {}

try {
  new Container().register(Checkout, { deps: [new Token('payments')] }).get(Checkout);
} catch (error) {
  console.log(error.code, error.message);
}
