// Compiling forget-me takes five times as long as starting it, so engines take turns with a graph.
import { compileProject } from '../../engine/graph/compile.ts';

/** Where an engine keeps its data, which no shipped flow or provider reads. */
const OF_THE_ENGINE = /^(?:DATABASE_URL|AMQP_(?:URL|PREFIX)|ENGINE_(?:DATA_DIR|\w*SECRET))$/;
/** Each is megabytes. */
const KEPT = 8;

const spare = [];
const made = new Map();

/** A graph of the repository's own project. No other engine has it until `cleanUp`. */
export async function sharedGraph(project, cleanUp) {
  const variables = Object.entries(project.environment).filter(([n]) => !OF_THE_ENGINE.test(n));
  const key = JSON.stringify(variables.sort());
  const at = spare.findIndex((each) => each.key === key);
  const [{ graph }] =
    at < 0 ? [{ graph: await compileProject({ ...project, made }) }] : spare.splice(at, 1);
  cleanUp(() => {
    spare.unshift({ key, graph });
    spare.splice(KEPT);
  });
  return { ...graph, project };
}
