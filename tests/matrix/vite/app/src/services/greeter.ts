import { singleton } from 'tenon-di';
import { GREETER } from '../keys.ts';

@singleton({ provides: GREETER })
export class Greeter {
  greet() {
    return 'greeter-0';
  }
}
