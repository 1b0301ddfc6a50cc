import { text } from './scalars.ts';

/** The name of an HTTP header. It is given in lower case. */
export const headerName = (description: string) =>
  text(description).refine((name, { refuse }) => {
    if (/^[\w-]+$/.test(name)) return name.toLowerCase();
    const remedy = 'Use letters, digits and dashes.';
    return refuse({ code: 'invalid-value', message: 'A header cannot have this name.', remedy });
  });
