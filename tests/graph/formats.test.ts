import { Container } from 'tenon-di';
import { describeGraph, toDot, toHtml, toMermaid, type Graph } from 'tenon-di/graph';
import { describe, expect, test } from 'vitest';
import { layered, located, named, shop } from './graphs.js';

describe('toMermaid', () => {
  test('colours by lifetime, labels edges and marks problems', () => {
    expect(toMermaid(shop())).toMatchInlineSnapshot(`
      "flowchart LR
        n0["page<br/>transient factory"]:::transient
        n1["cart<br/>request-scoped factory"]:::scoped
        n2["cache<br/>singleton factory"]:::singleton
        n3["clock<br/>value"]:::singleton
        n4["flags<br/>no provider"]:::other
        n5["mailer<br/>no provider"]:::other
        n0 --> n1
        n0 -.->|optional| n4
        n1 --> n5
        n1 -.->|lazy| n2
        n2 --> n1
        classDef singleton fill:#dbeafe,stroke:#2563eb,color:#0f172a
        classDef scoped fill:#fef0c7,stroke:#b45309,color:#0f172a
        classDef transient fill:#dcfce7,stroke:#15803d,color:#0f172a
        classDef other fill:#f1f5f9,stroke:#64748b,color:#0f172a
        style n1 stroke:#dc2626,stroke-width:3px
        style n2 stroke:#dc2626,stroke-width:3px
        style n5 stroke:#dc2626,stroke-width:3px
        linkStyle 2,4 stroke:#dc2626,stroke-width:3px
      "
    `);
  });

  test.each([
    ['a"] --> b', 'a#34;#93;#32;#45;#45;#62;#32;b'],
    ['<b>x</b>', '#60;b#62;x#60;#47;b#62;'],
    ['two\nlines', 'two#92;#8288;nlines'],
    ['#35;', '#35;35#59;'],
    ['__x__', '#95;#95;x#95;#95;'],
    ['$$x', '#36;#8288;#36;x'],
    ['fa:fa-car', 'fa#58;#8288;fa-car'],
    ['direction TB', 'direction#32;TB'],
    ['DB_URL для api-2', 'DB_URL для api-2'],
  ])('keeps the name %j as text', (name, label) => {
    expect(toMermaid(named(name))).toContain(`\n  n1["${label}<br/>no provider"]:::other\n`);
  });

  test.each([
    ['src/order-lines/app.module.ts', 'src/order-lines/app.module.ts'],
    ['../[id]/"a".ts', '#46;#46;#47;#91;id#93;#47;#34;a#34;#46;ts'],
    ['www.a.ts', 'www#46;a.ts'],
    ['fa:fa-car.ts', 'fa#58;#8288;fa-car.ts'],
  ])('shows the location %j as text', (path, label) => {
    expect(toMermaid(located(path))).toContain(`n0["port<br/>value<br/>${label}:12"]`);
  });
});

describe('toDot', () => {
  test('colours by lifetime, labels edges and marks problems', () => {
    expect(toDot(shop())).toMatchInlineSnapshot(`
      "digraph dependencies {
        rankdir=LR;
        node [shape=box, style="rounded,filled", fontname="Helvetica"];
        edge [fontname="Helvetica"];
        n0 [label="page\\ntransient factory", fillcolor="#dcfce7", color="#15803d"];
        n1 [label="cart\\nrequest-scoped factory", fillcolor="#fef0c7", color="#dc2626", penwidth=3];
        n2 [label="cache\\nsingleton factory", fillcolor="#dbeafe", color="#dc2626", penwidth=3];
        n3 [label="clock\\nvalue", fillcolor="#dbeafe", color="#2563eb"];
        n4 [label="flags\\nno provider", fillcolor="#f1f5f9", color="#64748b"];
        n5 [label="mailer\\nno provider", fillcolor="#f1f5f9", color="#dc2626", penwidth=3];
        n0 -> n1;
        n0 -> n4 [label="optional", style=dashed];
        n1 -> n5 [color="#dc2626", penwidth=3];
        n1 -> n2 [label="lazy", style=dashed];
        n2 -> n1 [color="#dc2626", penwidth=3];
      }
      "
    `);
  });

  test.each([
    ['a"]; b', 'a\\"]; b'],
    ['<b>&lt;', '<b>&amp;lt;'],
    ['two\r\nlines', 'two\\\\u000d\\\\nlines'],
    ['\\N\\', '\\\\N\\\\'],
  ])('keeps the name %j as text', (name, label) => {
    expect(toDot(named(name))).toContain(`[label="${label}\\n${label}-scoped factory"`);
  });

  test('shows a location as text', () => {
    expect(toDot(located('src\\new"\n.ts'))).toContain(
      String.raw`[label="port\nvalue\nsrc\\new\"\\n.ts:12"`,
    );
  });
});

describe.each([toMermaid, toDot, toHtml].map((render) => ({ render, name: render.name })))(
  '$name',
  ({ render }) => {
    test('renders a graph that has been through JSON', () => {
      expect(render(JSON.parse(JSON.stringify(shop())))).toBe(render(shop()));
    });

    test('marks an edge that was seen at run time', () => {
      const graph = layered(2, 1);
      const seen: Graph = { ...graph, edges: [{ ...graph.edges[0]!, kind: 'runtime' }] };
      expect(render(seen)).toMatch(/[|"]run time[|"]/);
    });

    test('renders an empty container, and a chain 20,000 deep', () => {
      expect(render(describeGraph(new Container()))).toMatch(/^(flowchart|digraph|<!doctype)/);
      expect(render(layered(20_000, 1))).toContain('s19999x0');
    });

    test('refuses what is not a graph', () => {
      for (const wrong of [undefined, new Container(), { ...shop(), nodes: [] }]) {
        expect(() => render(wrong as never)).toThrow('describeGraph(container)');
      }
    });
  },
);
