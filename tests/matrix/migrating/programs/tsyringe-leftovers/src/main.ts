// A comment at the end of a line gives the start of what the command must say about that line.
import { container, injectable, injectWithTransform, Lifecycle, scoped } from 'tsyringe';

class Upper {
  transform(text: string) {
    return text.toUpperCase();
  }
}

@injectable() // @injectWithTransform has no counterpart
export class Banner {
  constructor(@injectWithTransform('title', Upper) readonly title: string) {}
}

@scoped(Lifecycle.ResolutionScoped) // Nothing is shared for one resolution
export class Unit {}

@injectable() // The container no longer disposes
export class Cursor {
  dispose() {}
}

@injectable() // No container can build this class
export class Client {
  constructor(readonly url: string) {}
}

container.registerSingleton(Client);
container.register('db', { useFactory: async () => 'open' }); // This factory returns a promise
container.afterResolution('db', () => {}); // Use decorate
container.createChildContainer().isRegistered('db'); // This is now true for a key of a parent
container.clearInstances(); // In a test, take checkpoint
await container.dispose();
