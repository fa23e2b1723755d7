import { readdir } from 'node:fs/promises';
import { Container, Token, all, defineModule, isInjectable, keyed } from 'tenon-di';

type Format = (cells: string[]) => string;
const FORMAT = new Token<Format>('format');

export class Exporter {
  constructor(private readonly formats: ReadonlyMap<string, Format>) {}

  write(name: string, cells: string[]) {
    return this.formats.get(name)?.(cells) ?? `Choose one of: ${[...this.formats.keys()]}`;
  }
}

export const container = new Container()
  .register(FORMAT.qualified('csv'), { useValue: (cells) => cells.join(',') })
  .register(FORMAT.qualified('json'), { useValue: (cells) => JSON.stringify(cells) })
  .register(Exporter, { deps: [keyed(FORMAT)] });

const COMMAND = Token.singleton<string>('command');
export const MENU = Token.singleton<string>('menu');

const spelling = defineModule('spelling', (container) => {
  container.register(COMMAND, { multi: true, useValue: 'spell' });
});

container
  .register(COMMAND, { multi: true, useValue: 'save' })
  .register(MENU, { deps: [all(COMMAND)], useFactory: (commands) => commands.join() });

export async function toggleSpelling() {
  const withPlugin = container.install(spelling).get(MENU); // 'save,spell'
  await container.uninstall(spelling);
  const without = container.get(MENU); // 'save'
  return [withPlugin, without];
}

export async function loadFolder(folder: URL) {
  for (const file of (await readdir(folder)).filter((name) => name.endsWith('.js')).sort()) {
    const exported: Record<string, new () => object> = await import(new URL(file, folder).href);
    for (const type of Object.values(exported).filter(isInjectable)) container.given(type);
  }
}
