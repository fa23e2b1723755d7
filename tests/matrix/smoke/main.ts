import { smoke } from './smoke.js';

void smoke().then((report) => console.log(report));
