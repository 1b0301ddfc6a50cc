/** Counts Liquid's work in steps. Its own limits use the clock, and do not cover its operators. */
import type { Context, Liquid, Operators, Template } from 'liquidjs';
import type { ValueMap } from '../../core/value.ts';
import { limitedInPieces, spend, spendReading } from '../../core/work.ts';
import { runInSlices } from './slices.ts';

type Library = typeof import('liquidjs');
type Limiters = NonNullable<ConstructorParameters<typeof Context>[3]>;

const STEPS = { tag: 15, item: 20 };
/** A range such as `(1..n)` is built whole, so a small number in the data can ask for gigabytes. */
const LARGEST_PIECE = 5_000_000;
const CONSTANT_FILTERS = ['size', 'first', 'last', 'default', 'slice', 'raw'];

const limiters = {
  renderLimit: { check: () => spend(STEPS.tag) },
  memoryLimit: {
    use(size: number) {
      if (size > 0) spend(size > LARGEST_PIECE ? STEPS.item * size : size);
    },
  },
} as unknown as Limiters;

export function countingOperators({ defaultOperators }: Library): Operators {
  const counting = ['==', '!=', 'contains'].map((name) => {
    const operate = defaultOperators[name] as (...operands: unknown[]) => boolean;
    const counted = (left: unknown, right: unknown, context: unknown) => {
      if (name === 'contains' || (Array.isArray(left) && Array.isArray(right))) spendReading(left);
      return operate(left, right, context);
    };
    return [name, counted];
  });
  return { ...defaultOperators, ...Object.fromEntries(counting) };
}

export function countFilters(liquid: Liquid): void {
  for (const [name, filter] of Object.entries(liquid.filters)) {
    if (typeof filter !== 'function' || CONSTANT_FILTERS.includes(name)) continue;
    const joinsText = name === 'append' || name === 'prepend';
    liquid.registerFilter(name, function (value, ...rest) {
      if (Array.isArray(value)) spend(STEPS.item * value.length);
      // Liquid would charge for the whole text on every append in a loop, though V8 copies nothing.
      if (joinsText && typeof value === 'string' && typeof rest[0] === 'string') {
        return name === 'append' ? value + rest[0] : rest[0] + value;
      }
      return filter.call(this, value, ...rest);
    });
  }
}

export function limitedRenderer(library: Library, liquid: Liquid, parsed: Template[]) {
  function* render(globals: ValueMap): Generator<unknown, string, string> {
    const options = { sync: true, globals };
    const context = new library.Context({}, liquid.options, options, { ...limiters, liquid });
    const text = yield liquid.renderer.renderTemplates(parsed, context);
    spend(text.length);
    return text;
  }
  return (variables: ValueMap) => runInSlices(render(variables), limitedInPieces(variables));
}
