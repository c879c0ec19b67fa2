// The layers of shared/, which `npm run lint` enforces. docs/architecture.md says what each holds.

/** A layer imports only from those before it, types included. */
const LAYERS = [
  "base",
  "store",
  "engine",
  "data",
  "job",
  "input",
  "features",
  "metrics",
  "model",
  "export",
  "learners",
  "training",
  "report",
  "runs",
  "local",
  "cloud",
];

const anyOf = (folders) => `^shared/(${folders.join("|")})/`;
const rule = (name, from, to) => ({ name, severity: "error", from, to });

export default {
  forbidden: [
    ...LAYERS.map((layer, index) =>
      rule(
        `layer-${layer}`,
        { path: anyOf([layer]) },
        { pathNot: anyOf(LAYERS.slice(0, index + 1)), dependencyTypes: ["local"] },
      ),
    ),
    rule("outside-the-layers", { path: "^shared/", pathNot: anyOf(LAYERS) }, {}),
    rule("no-cycles", {}, { circular: true }),
    // Every family of learners may use the shared parts, and none may use another family.
    rule(
      "learner-families",
      { path: "^shared/learners/([^/]+)/" },
      { path: "^shared/learners/[^/]+/", pathNot: "^shared/learners/($1|objectives|optimisers|iterative)/" },
    ),
    rule(
      "model-families",
      { path: "^shared/model/([^/]+)/" },
      { path: "^shared/model/[^/]+/", pathNot: "^shared/model/($1|trees)/" },
    ),
  ],
  options: { parser: "swc", includeOnly: "^(shared|cli|functions|infra|scripts|test)/" },
};
