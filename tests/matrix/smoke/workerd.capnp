using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [(
    name = "smoke",
    worker = (
      modules = [(name = "worker.js", esModule = embed "out/worker.js")],
      bindings = [(name = "self", service = "smoke")],
      compatibilityDate = "2025-01-01",
      compatibilityFlags = ["nodejs_als"],
    ),
  )],
);
