import { container } from 'tsyringe';

container.registerInstance('sender', 'shop');

export default container;
