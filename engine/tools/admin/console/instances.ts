import type { ConsoleRoute } from './page.ts';

export const instanceRoutes = (): ConsoleRoute[] => [];
