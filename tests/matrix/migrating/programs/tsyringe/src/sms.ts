import { container } from 'tsyringe';

export const NUMBER = 'number';

container.registerInstance(NUMBER, NUMBER.length);
